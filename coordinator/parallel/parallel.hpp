// Numbered tasks on a few threads: a sweep's runs, or the short rounds of one simulation.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>

namespace entrain::parallel {

using Task = std::function<void(std::size_t index)>;

// The cores that this process may use, which under Slurm or taskset are fewer than the machine has.
std::size_t available_cores();

// Each of up to `jobs` threads calls `make_task` once and then that task for indices below `count`, handed
// out in order. Meanwhile the calling thread calls `tick` ten times a second, and starts no more tasks once
// it returns false. Of the tasks that throw, the one with the lowest index is rethrown.
void in_parallel(std::size_t count, std::size_t jobs, const std::function<Task()>& make_task,
                 const std::function<bool()>& tick);

// Threads for work that comes in thousands of small rounds a second.
class ThreadPool {
 public:
  // The caller counts as one of the `threads`, and is the only one to call what follows.
  explicit ThreadPool(std::size_t threads);
  ~ThreadPool();

  [[nodiscard]] std::size_t threads() const { return threads_; }

  // Returns when `task` has been done for each index below `count`. If some throw, the lowest is rethrown.
  void for_each(std::size_t count, const Task& task);

  // Jobs are done one at a time and in order, while the caller goes on. It first waits until the sizes of the
  // earlier ones add up to at most `most_waiting`. If a job throws, no more are done, and a later call of one
  // of these two rethrows it.
  void queue(std::function<void()> job, std::size_t size, std::size_t most_waiting);
  void finish();

 private:
  struct Helpers;

  std::size_t threads_;
  std::unique_ptr<Helpers> helpers_;  // null if the caller is alone
};

}  // namespace entrain::parallel
