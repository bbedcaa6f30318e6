#include "agent/random/random.hpp"

#include <boost/random/exponential_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_int_distribution.hpp>

namespace entrain {

Random Random::of(std::string_view name) const {
  Random stream = of(name.size());
  for (const char letter : name) stream = stream.of(static_cast<unsigned char>(letter));
  return stream;
}

// Boost's uniform_01 gives the same, but converts the bits with a branch that no processor can predict.
double Random::uniform(double low, double high) {
  for (;;) {
    const std::uint64_t bits = (*this)();
    const double share =
        static_cast<std::uint32_t>(bits >> 32) * 0x1p-32 + static_cast<std::uint32_t>(bits) * 0x1p-64;
    if (share < 1) return low + (high - low) * share;
  }
}

double Random::normal(double mean, double deviation) {
  return boost::random::normal_distribution<double>(mean, deviation)(*this);
}

double Random::exponential() {
  return boost::random::exponential_distribution<double>()(*this);
}

std::uint64_t Random::below(std::uint64_t count) {
  return boost::random::uniform_int_distribution<std::uint64_t>(0, count - 1)(*this);
}

}  // namespace entrain
