#include "coordinator/study/parallel.hpp"

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

namespace entrain::study {
namespace {

class Pool {
 public:
  explicit Pool(std::size_t count) : count_(count) {}
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() {
    stop();
    for (std::thread& thread : threads_) thread.join();
  }

  void add_thread(const std::function<Task()>& make_task) {
    threads_.emplace_back([this, &make_task] { work(make_task); });
  }

  void stop() { next_ = count_; }

  // Waits a moment, and returns whether every thread has finished.
  bool finished() {
    std::unique_lock lock(mutex_);
    if (!changed_.wait_for(lock, std::chrono::milliseconds(100),
                           [&] { return finished_ == threads_.size(); })) {
      return false;
    }
    if (error_) std::rethrow_exception(error_);
    return true;
  }

 private:
  void work(const std::function<Task()>& make_task) {
    std::size_t index = 0;
    try {
      const Task task = make_task();
      while ((index = next_++) < count_) task(index);
    } catch (...) {
      stop();
      const std::lock_guard lock(mutex_);
      if (index < error_index_) {
        error_index_ = index;
        error_ = std::current_exception();
      }
    }
    const std::lock_guard lock(mutex_);
    ++finished_;
    changed_.notify_one();
  }

  std::size_t count_;
  std::atomic<std::size_t> next_ = 0;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::size_t finished_ = 0;
  std::size_t error_index_ = SIZE_MAX;
  std::exception_ptr error_;
  std::vector<std::thread> threads_;
};

}  // namespace

std::size_t available_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) == 0) return static_cast<std::size_t>(CPU_COUNT(&cores));
  return std::max(std::thread::hardware_concurrency(), 1U);
}

void in_parallel(std::size_t count, std::size_t jobs, const std::function<Task()>& make_task,
                 const std::function<bool()>& tick) {
  Pool pool(count);
  for (std::size_t thread = 0; thread < std::min(jobs, count); ++thread) pool.add_thread(make_task);
  while (!pool.finished()) {
    if (!tick()) pool.stop();
  }
}

}  // namespace entrain::study
