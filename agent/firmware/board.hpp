// The emulated board of one agent, for one life: a counter, a timer, a queue of frames, a heap and the
// firmware's variables. No time passes during a call into the firmware.
#pragma once

#include <list>

#include "agent/algorithms/board.hpp"
#include "agent/firmware/clock_reader.hpp"
#include "agent/firmware/heap.hpp"
#include "agent/firmware/loaded_library.hpp"
#include "agent/firmware/trap.hpp"
#include "agent/random/random.hpp"

namespace entrain::firmware {

class Board final : public BoardAlgorithm {
 public:
  Board(std::shared_ptr<const FirmwareLibrary> library, const AlgorithmSetup& setup);

  void mount(const AgentConfig& config, double tick) override;
  void start(LocalTime now) override;
  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override;
  std::optional<Send> wake(LocalTime now) override;
  void advance(LocalTime now) override { ticks_ = std::max(ticks_, ticks_at(now)); }
  void step_counter(LocalTime now, double seconds) override;
  [[nodiscard]] LocalTime line_end() const override { return line_end_; }
  void follow_clock() override;

  // The rest of this section serves the firmware's calls. current() is the board whose firmware is running.
  static Board& current();
  [[nodiscard]] std::uint32_t id() const { return id_; }
  [[nodiscard]] std::uint32_t boots() const { return boots_; }
  [[nodiscard]] std::uint32_t counter() const {
    return static_cast<std::uint32_t>(ticks_ + ahead_.value_or(0));
  }
  [[nodiscard]] std::uint32_t ticks_per_second() const { return ticks_per_second_; }
  double setting(const char* name, double fallback);
  std::uint32_t random();
  void set_timer(std::uint32_t at_ticks);
  void send(const char* data, std::size_t size);
  Heap& heap();
  unsigned& rand_state() { return rand_state_; }

 private:
  [[nodiscard]] std::int64_t ticks_at(LocalTime time) const { return std::llround((time - zero_) / tick_); }
  [[nodiscard]] LocalTime time_at(std::int64_t ticks) const {
    return zero_ + tick_ * static_cast<double>(ticks);
  }

  void call(const char* function, const auto& into_firmware);
  [[nodiscard]] std::string clues() const;
  std::optional<ClockReader::Times> ask_time(std::int64_t between, std::int64_t end);
  void read_clock(std::int64_t longest);
  void answer();

  std::shared_ptr<const FirmwareLibrary> library_;
  std::shared_ptr<Trap> trap_;
  std::shared_ptr<LoadedLibrary> loaded_;
  LoadedLibrary::Statics statics_;
  bool statics_are_loaded_ = false;  // true from a call until the reading of the clock that always follows it
  Heap heap_;
  LawParameters settings_;
  std::uint32_t id_;
  std::uint32_t boots_;
  Random random_;
  unsigned rand_state_ = 1;  // the seed of rand() before any srand()

  double tick_ = 0;  // seconds
  std::uint32_t ticks_per_second_ = 0;
  LocalTime zero_;                     // when the counter read 0
  std::int64_t ticks_ = 0;             // the counter before it is cut to 32 bits
  std::optional<std::int64_t> timer_;  // the value of `ticks_` at which the timer fires
  std::list<Send> frames_;
  Cause cause_ = Cause::heartbeat;  // what the records say of a frame that the running call sends
  ClockReader reader_{0};
  LocalTime line_end_;
  // While the clock is read, this many ticks are added to the counter, and the firmware can change nothing.
  std::optional<std::int64_t> ahead_;

  // These only help to explain a failure.
  const LawParameters::value_type* last_setting_ = nullptr;  // the latest that the running call has asked for
  std::int32_t last_wait_ = 0;  // the ticks from the counter to the last timer that was set
  int equal_waits_ = 0;         // how many timers in a row had that same wait, far in the past
};

}  // namespace entrain::firmware
