// ENTRAIN_ASSERT states an invariant: something that only a fault in Entrain itself can make false. Builds
// with the tests check it, and other builds leave it out. Bad input needs an error message instead.
#pragma once

#ifdef ENTRAIN_ASSERTS
#include <cstdio>
#include <cstdlib>

#define ENTRAIN_ASSERT(condition)                                                                        \
  ((condition) ? void()                                                                                  \
               : (std::fprintf(stderr, "%s:%d: broken invariant: %s\n", __FILE__, __LINE__, #condition), \
                  std::abort()))
#else
#define ENTRAIN_ASSERT(condition) static_cast<void>(sizeof(condition))
#endif
