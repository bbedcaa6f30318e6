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

double Random::normal(double mean, double deviation) {
  return boost::random::normal_distribution<double>(mean, deviation)(*this);
}

[[gnu::flatten]] void Random::normals(std::uint64_t first, double deviation, std::span<double> draws) const {
  for (double& draw : draws) draw = of(first++).normal(0, deviation);
}

double Random::exponential() {
  return boost::random::exponential_distribution<double>()(*this);
}

std::uint64_t Random::below(std::uint64_t count) {
  return boost::random::uniform_int_distribution<std::uint64_t>(0, count - 1)(*this);
}

}  // namespace entrain
