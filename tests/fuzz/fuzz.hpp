// Each target defines fuzz(). Refusing an input with InputError is right; any other way of failing is a
// finding.
#pragma once

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>

#include "coordinator/input/error.hpp"
#include "tests/unit/scratch.hpp"

void fuzz(const std::string& bytes);

inline void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

inline const entrain::Scratch& scratch() {
  static const entrain::Scratch kScratch;
  return kScratch;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    fuzz(std::string(data, data + size));
  } catch (const entrain::InputError&) {
  }
  return 0;
}
