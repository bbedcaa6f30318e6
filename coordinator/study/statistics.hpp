#pragma once

#include <optional>
#include <vector>

namespace entrain::study {

// A mean, which needs one sample, and its 95% Student-t interval, which needs two.
struct Estimate {
  std::size_t samples = 0;
  std::optional<double> mean;
  std::optional<double> low;
  std::optional<double> high;
  double deviation = 0;  // of the samples
};

Estimate estimate(const std::vector<double>& samples);

}  // namespace entrain::study
