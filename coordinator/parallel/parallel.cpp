#include "coordinator/parallel/parallel.hpp"

#include <sched.h>

#include <utility>  // Boost 1.74's Asio forgets this under C++20

#include <algorithm>
#include <atomic>
#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/io_context_strand.hpp>
#include <boost/asio/post.hpp>
#include <chrono>
#include <deque>
#include <future>
#include <thread>
#include <vector>

namespace entrain::parallel {
namespace {

namespace asio = boost::asio;

// Waking a thread can take as long as a round, so one that has nothing to do keeps looking for a while.
template <class Condition>
bool comes_soon(const Condition& holds) {
  const auto until = std::chrono::steady_clock::now() + std::chrono::milliseconds(1);
  while (!holds()) {
    if (std::chrono::steady_clock::now() > until) return false;
    std::this_thread::yield();
  }
  return true;
}

// A helper that comes after the round is over finds no index left, and so never calls `task`.
struct Round {
  Round(std::size_t count, const Task& work) : task(work), errors(count), left(static_cast<int>(count)) {}

  void take_part() {
    for (std::size_t index = 0; (index = next++) < errors.size();) {
      try {
        task(index);
      } catch (...) {
        errors[index] = std::current_exception();
      }
      if (--left == 0) left.notify_one();
    }
  }

  const Task& task;
  std::vector<std::exception_ptr> errors;
  std::atomic<std::size_t> next = 0;
  std::atomic<int> left;
};

struct Failure {
  std::size_t index = SIZE_MAX;
  std::exception_ptr error;
};

// One thread's share: the next index that is free, until there is none.
Failure work(std::atomic<std::size_t>& next, std::size_t count, const std::function<Task()>& make_task) {
  std::size_t index = 0;
  try {
    const Task task = make_task();
    while ((index = next++) < count) task(index);
  } catch (...) {
    next = count;
    return {index, std::current_exception()};
  }
  return {};
}

}  // namespace

struct ThreadPool::Helpers {
  ~Helpers() { io.stop(); }

  void serve() {
    while (!io.stopped()) {
      if (!comes_soon([this] { return io.poll_one() > 0 || io.stopped(); })) io.run_one();
    }
  }

  void wait_for_oldest_job() {
    auto [done, size] = std::move(jobs.front());
    jobs.pop_front();
    backlog -= size;
    done.get();
  }

  asio::io_context io;
  asio::executor_work_guard<asio::io_context::executor_type> busy{io.get_executor()};
  asio::io_context::strand in_order{io};
  bool failed = false;                                         // only jobs touch this
  std::deque<std::pair<std::future<void>, std::size_t>> jobs;  // with their sizes
  std::size_t backlog = 0;                                     // the sum of those
  std::vector<std::jthread> threads;
};

ThreadPool::ThreadPool(std::size_t threads) : threads_(threads) {
  if (threads == 1) return;
  helpers_ = std::make_unique<Helpers>();
  while (helpers_->threads.size() + 1 < threads)
    helpers_->threads.emplace_back(&Helpers::serve, helpers_.get());
}

ThreadPool::~ThreadPool() = default;

void ThreadPool::for_each(std::size_t count, const Task& task) {
  if (!helpers_) {
    for (std::size_t index = 0; index < count; ++index) task(index);
    return;
  }
  const auto round = std::make_shared<Round>(count, task);
  for (std::size_t helper = 1; helper < threads_; ++helper)
    asio::post(helpers_->io, [round] { round->take_part(); });
  round->take_part();
  if (!comes_soon([&] { return round->left == 0; })) {
    for (int left = 0; (left = round->left) > 0;) round->left.wait(left);
  }
  for (const std::exception_ptr& error : round->errors) {
    if (error) std::rethrow_exception(error);
  }
}

void ThreadPool::queue(std::function<void()> job, std::size_t size, std::size_t most_waiting) {
  if (!helpers_) return job();
  while (helpers_->backlog > most_waiting) helpers_->wait_for_oldest_job();
  const auto done = std::make_shared<std::promise<void>>();
  helpers_->jobs.emplace_back(done->get_future(), size);
  helpers_->backlog += size;
  asio::post(helpers_->in_order, [&failed = helpers_->failed, done, job = std::move(job)] {
    try {
      if (!failed) job();
      done->set_value();
    } catch (...) {
      failed = true;
      done->set_exception(std::current_exception());
    }
  });
}

void ThreadPool::finish() {
  while (helpers_ && !helpers_->jobs.empty()) helpers_->wait_for_oldest_job();
}

std::size_t available_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) return static_cast<std::size_t>(CPU_COUNT(&cores));
  return std::max(std::thread::hardware_concurrency(), 1U);
}

void in_parallel(std::size_t count, std::size_t jobs, const std::function<Task()>& make_task,
                 const std::function<bool()>& tick) {
  std::atomic<std::size_t> next = 0;
  std::vector<std::future<Failure>> shares;  // each waits for its thread when it goes
  Failure first;
  try {
    while (shares.size() < std::min(jobs, count))
      shares.push_back(std::async(std::launch::async, [&] { return work(next, count, make_task); }));
    for (std::future<Failure>& share : shares) {
      while (share.wait_for(std::chrono::milliseconds(100)) != std::future_status::ready) {
        if (!tick()) next = count;
      }
      if (const Failure failure = share.get(); failure.index < first.index) first = failure;
    }
  } catch (...) {
    next = count;
    throw;
  }
  if (first.error) std::rethrow_exception(first.error);
}

}  // namespace entrain::parallel
