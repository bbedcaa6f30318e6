#include "agent/firmware/board.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "agent/algorithms/catalogue.hpp"
#include "agent/consensus/law_rules.hpp"
#include "agent/firmware/supplied.hpp"

namespace entrain::firmware {
namespace {

constexpr std::int64_t kLongestStretch = 1 << 30;  // the most ticks for which the clock is read ahead
constexpr std::size_t kMostWaitingFrames = 1000;

thread_local Board* current_board = nullptr;
thread_local std::vector<char> heap_before;  // what that board's heap held before its clock was read

// Returns what the agents of this thread share: the result of `make`, for as long as any of them holds it.
template <class Shared>
std::shared_ptr<Shared> of_this_thread(const auto& fits, const auto& make) {
  thread_local std::weak_ptr<Shared> latest;
  std::shared_ptr<Shared> shared = latest.lock();
  if (!shared || !fits(*shared)) latest = shared = make();
  return shared;
}

// These are the settings that a scenario implies. Its `constants` take their place.
void add_implied_settings(const AlgorithmSetup& setup, LawParameters& settings) {
  double delay = 0;
  double weight = 0;
  const auto count = static_cast<double>(setup.neighbours.size());
  for (const NeighbourConfig& neighbour : setup.neighbours) {
    delay += neighbour.assumed_delay / count;
    weight += neighbour.weight / count;
  }
  settings.insert({{"leader", setup.leader},
                   {"neighbours", count},
                   {"one_way", !setup.hears_listeners},
                   {"delay", delay},
                   {"channel_delay", setup.channel_delay},
                   {"rate_spread", setup.rate_spread},
                   {"weight", weight}});
}

}  // namespace

Board::Board(std::shared_ptr<const FirmwareLibrary> library, const AlgorithmSetup& setup)
    : library_(std::move(library)),
      settings_(setup.parameters),
      id_(setup.id),
      boots_(setup.incarnation),
      random_(setup.seed) {
  add_implied_settings(setup, settings_);
}

void Board::mount(const AgentConfig& config, double tick) {
  settings_.emplace("connectivity", config.protocol.connectivity);
  tick_ = firmware_tick(tick);
  ticks_per_second_ = static_cast<std::uint32_t>(std::llround(1 / tick_));
  reader_ = ClockReader(tick_);
}

void Board::start(LocalTime now) {
  trap_ = of_this_thread<Trap>([](const Trap&) { return true; }, [] { return std::make_shared<Trap>(); });
  loaded_ = of_this_thread<LoadedLibrary>(
      [&](const LoadedLibrary& loaded) { return &loaded.library() == library_.get(); },
      [&] { return std::make_shared<LoadedLibrary>(library_, supplied_functions()); });
  statics_ = loaded_->statics_at_boot();
  zero_ = now;
  call("a constructor", [&] {
    for (const LoadedLibrary::Function constructor : loaded_->constructors()) constructor();
  });
  call("firmware_start()", [&] { loaded_->function<void()>(library_->layout().start)(); });
  answer();
}

void Board::receive(std::size_t /*neighbour*/, std::string_view payload, LocalTime arrival) {
  const std::int64_t arrival_ticks = ticks_at(arrival);
  ticks_ = std::max(ticks_, arrival_ticks);
  // A firmware may read the frame as a struct, so it gets a copy that is aligned for any.
  alignas(std::max_align_t) std::array<char, kMaxPayload> frame;
  payload.copy(frame.data(), frame.size());
  cause_ = Cause::rebroadcast;
  call("firmware_receive()", [&] {
    loaded_->function<void(const void*, std::size_t, std::uint32_t)>(library_->layout().receive)(
        frame.data(), payload.size(), static_cast<std::uint32_t>(arrival_ticks));
  });
  answer();
}

// A waiting frame is sent before the timer fires, or the times in that frame would grow stale.
std::optional<Send> Board::wake(LocalTime now) {
  advance(now);
  if (frames_.empty() && timer_ && *timer_ <= ticks_) {
    timer_.reset();
    cause_ = Cause::heartbeat;
    call("firmware_timer()", [&] { loaded_->function<void()>(library_->layout().timer)(); });
  }
  std::optional<Send> send;
  if (!frames_.empty()) {
    send = std::move(frames_.front());
    frames_.pop_front();
  }
  answer();
  return send;
}

// The timer waits for a reading of the counter, so a step brings it nearer or puts it off.
void Board::step_counter(LocalTime now, double seconds) {
  advance(now);
  const std::int64_t step = std::llround(seconds / tick_);
  ticks_ += step;
  zero_ = zero_ + -tick_ * static_cast<double>(step);
  answer();
}

// A paused processor would not call firmware_time(). So a crash there does not end the run, and the clock
// keeps its line.
void Board::follow_clock() {
  advance(line_end_);
  try {
    read_clock(kLongestStretch);
  } catch (const Trap::Crash&) {
    line_end_ = {kNever};
  }
}

Board& Board::current() {
  return *current_board;
}

double Board::setting(const char* name, double fallback) {
  const auto found = std::ranges::find(settings_, std::string_view(name), &LawParameters::value_type::first);
  last_setting_ = found == settings_.end() ? nullptr : &*found;
  return last_setting_ == nullptr ? fallback : last_setting_->second;
}

std::uint32_t Board::random() {
  return static_cast<std::uint32_t>((ahead_ ? Random(random_)() : random_()) >> 32U);
}

void Board::set_timer(std::uint32_t at_ticks) {
  constexpr std::int32_t kLongAgo = -(1 << 24);  // ticks; nobody sets a timer so far back on purpose
  constexpr int kMostEqualWaits = 100;
  if (ahead_) return;
  const auto wait = static_cast<std::int32_t>(at_ticks - counter());
  timer_ = ticks_ + std::max(wait, 0);
  equal_waits_ = wait < kLongAgo && wait == last_wait_ ? equal_waits_ + 1 : 0;
  last_wait_ = wait;
  if (equal_waits_ < kMostEqualWaits) return;
  Trap::fail("keeps setting its timer %u ticks ahead; from 2^31 ticks on, that counts as the past",
             static_cast<unsigned>(wait));
}

void Board::send(const char* data, std::size_t size) {
  if (ahead_) return;
  if (size > kMaxPayload) Trap::fail("sent a frame of %zu bytes, and the limit is %zu", size, kMaxPayload);
  if (data == nullptr && size > 0) Trap::fail("gave board_send() a null pointer");
  if (frames_.size() == kMostWaitingFrames) Trap::fail("sent a frame while %zu were waiting", frames_.size());
  frames_.push_back({std::string(std::string_view(data, size)), cause_});
}

Heap& Board::heap() {
  if (ahead_) Trap::fail("allocated or freed memory, which only the other three functions may do");
  return heap_;
}

void Board::call(const char* function, const auto& into_firmware) {
  current_board = this;
  last_setting_ = nullptr;
  loaded_->copy_in(statics_);
  try {
    Trap::run(function, loaded_->memory(), into_firmware);
  } catch (const Trap::Crash& crash) {
    throw Trap::Crash(crash.what() + clues());
  }
  loaded_->copy_out(statics_);
  statics_are_loaded_ = true;
}

std::string Board::clues() const {
  std::string text;
  if (last_setting_ != nullptr)
    text += "; the last setting that it read was " + last_setting_->first + " = " +
            rounded(last_setting_->second, 6);
  if (heap_.has_refused()) text += "; malloc() had returned null, since the heap holds only 1 MiB";
  return text;
}

// firmware_time() may note the readings that it has seen, and these lie in the future. So the variables are
// not copied out again, and the heap is put back. A crash at such a reading counts only if the run gets
// there.
std::optional<ClockReader::Times> Board::ask_time(std::int64_t between, std::int64_t end) {
  const auto time = [&](std::int64_t ahead) {
    ahead_ = ahead;
    return loaded_->function<std::int64_t()>(library_->layout().time)();
  };
  if (!std::exchange(statics_are_loaded_, false)) loaded_->copy_in(statics_);
  std::optional<ClockReader::Times> times;
  std::exception_ptr failure;
  try {
    Trap::run("firmware_time()", loaded_->memory(), [&] {
      const std::int64_t now = time(0);
      times = {now, end > 0 ? time(between) : now, end > 0 ? time(end) : now};
    });
  } catch (const Trap::Crash&) {
    if (ahead_ == 0) failure = std::current_exception();
  }
  ahead_.reset();
  heap_.restore(heap_before);
  if (failure) std::rethrow_exception(failure);
  return times;
}

// Finds the clock's line for at most `longest` ticks.
void Board::read_clock(std::int64_t longest) {
  heap_.save(heap_before);
  current_board = this;
  const std::int64_t stretch = reader_.read(
      longest, [this](std::int64_t between, std::int64_t end) { return ask_time(between, end); });
  clock = {time_at(ticks_), reader_.level(), reader_.slope()};
  line_end_ = time_at(ticks_ + stretch);
}

// Sets the clock and the deadline. The clock is not read past the timer, on which its arithmetic may rely.
void Board::answer() {
  const std::int64_t until_timer = timer_ ? *timer_ - ticks_ : kLongestStretch;
  read_clock(frames_.empty() ? std::clamp<std::int64_t>(until_timer, 0, kLongestStretch) : 0);
  deadline = line_end_;
}

}  // namespace entrain::firmware
