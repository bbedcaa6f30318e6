// The settings of the radio channel that all agents share. The defaults are those of IEEE 802.15.4 at 2.4 GHz
// on a CC2420. docs/radio.md explains the model.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace entrain {

// Converts decibels to a factor, or dBm to milliwatts.
inline double from_decibels(double decibels) {
  return std::pow(10, decibels / 10);
}

struct Air {
  double send_power = 0;       // dBm
  double path_loss = 46.6777;  // dB at 1 m
  double path_loss_exponent = 3;
  double noise = -106.98;      // dBm
  double lock_threshold = -5;  // dB over interference and noise
  bool capture = true;         // whether a frame can survive another that overlaps it

  bool csma = true;
  double busy_threshold = -96.58;  // dBm
  double backoff_period = 320e-6;  // seconds, as are all times
  std::uint32_t min_backoff_exponent = 3;
  std::uint32_t max_backoff_exponent = 5;
  std::uint32_t attempts = 5;
  double sense_time = 128e-6;
  double turnaround = 192e-6;

  double wake_interval = 0;  // in local time; 0 for a radio that never sleeps
  double check_time = 384e-6;
  double slowest_interval = 0;  // the wake interval of the slowest clock at the start, in true seconds

  [[nodiscard]] bool sleeps() const { return wake_interval > 0; }
  // The power in milliwatts at this distance from a sender. A distance below 1 m counts as 1 m.
  [[nodiscard]] double power_at(double metres) const {
    return from_decibels(send_power - path_loss -
                         10 * path_loss_exponent * std::log10(std::max(metres, 1.0)));
  }
  // The distance at which a frame has fallen to this many dBm.
  [[nodiscard]] double distance_at(double level) const {
    return std::pow(10, (send_power - path_loss - level) / (10 * path_loss_exponent));
  }
  // The useful range in metres. At the noise level one frame in ten has an error, and 3 dB lower all do.
  [[nodiscard]] double carries() const { return distance_at(noise + std::max(lock_threshold, 0.0)); }
  // Frames from beyond this many metres are ignored, so a frame's cost does not grow with the network.
  [[nodiscard]] double reach() const {
    constexpr double kBelowNoise = 20;  // dB
    return distance_at(std::min(noise - kBelowNoise, busy_threshold));
  }
  // The seconds from the decision to send until the frame is on the air.
  [[nodiscard]] double lead() const { return csma ? turnaround : 0; }
  // How many copies of a frame are sent. The copies must last until every sleeping radio has had a whole one.
  [[nodiscard]] double copies(double airtime) const {
    return sleeps() ? std::ceil(slowest_interval / airtime) + 1 : 1;
  }
};

}  // namespace entrain
