// Laws and algorithms that are Python classes. entrain/_hosting.py is the other side.
#pragma once

#include <pybind11/pybind11.h>

#include <mutex>
#include <shared_mutex>

namespace entrain::python {

// While this lives, the program knows the classes of these `Definition`s. The catalogues are the process's,
// so a command with classes never runs alongside another. Make and destroy this with the GIL held.
class KnownClasses {
 public:
  // Throws InputError.
  explicit KnownClasses(const pybind11::list& definitions);
  KnownClasses(const KnownClasses&) = delete;
  KnownClasses& operator=(const KnownClasses&) = delete;
  ~KnownClasses() { forget(); }

 private:
  void forget() const;

  std::unique_lock<std::shared_mutex> alone_;
  std::shared_lock<std::shared_mutex> among_others_;
};

}  // namespace entrain::python
