// A Board is one life of one agent: a counter, a timer, a queue of frames, a heap and the firmware's
// variables. No time passes during a call into the firmware.
#include "agent/firmware/board.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <list>

#include "agent/algorithms/board.hpp"
#include "agent/firmware/clock_reader.hpp"
#include "agent/firmware/heap.hpp"
#include "agent/firmware/loaded_library.hpp"
#include "agent/firmware/trap.hpp"
#include "agent/random/random.hpp"

namespace entrain::firmware {
namespace {

constexpr std::int64_t kLongestStretch = 1 << 30;  // the most ticks for which the clock is read ahead
constexpr std::size_t kMostWaitingFrames = 1000;

const FirmwareLibrary::Supplied& supplied_functions();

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

class Board final : public BoardAlgorithm {
 public:
  Board(std::shared_ptr<const FirmwareLibrary> library, const AlgorithmSetup& setup)
      : library_(std::move(library)),
        settings_(setup.parameters),
        id_(setup.id),
        boots_(setup.incarnation),
        random_(setup.seed) {
    add_implied_settings(setup, settings_);
  }

  void mount(const AgentConfig& config, double tick) override {
    settings_.emplace("connectivity", config.protocol.connectivity);
    tick_ = firmware_tick(tick);
    reader_ = ClockReader(tick_);
  }

  void start(LocalTime now) override {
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

  void receive(std::size_t /*neighbour*/, std::string_view payload, LocalTime arrival) override {
    advance(arrival);
    // A firmware may read the frame as a struct, so it gets a copy that is aligned for any.
    alignas(std::max_align_t) std::array<char, kMaxPayload> frame;
    payload.copy(frame.data(), frame.size());
    cause_ = Cause::rebroadcast;
    call("firmware_receive()", [&] {
      loaded_->function<void(const void*, std::size_t, std::uint32_t)>(library_->layout().receive)(
          frame.data(), payload.size(), static_cast<std::uint32_t>(ticks_at(arrival)));
    });
    answer();
  }

  // A frame leaves before the timer fires, since it holds times from before.
  std::optional<Send> wake(LocalTime now) override {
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

  void advance(LocalTime now) override { ticks_ = std::max(ticks_, ticks_at(now)); }

  // The timer waits for a reading of the counter, so a step brings it nearer or puts it off.
  void step_counter(LocalTime now, double seconds) override {
    advance(now);
    const std::int64_t step = std::llround(seconds / tick_);
    ticks_ += step;
    zero_ = zero_ + -tick_ * static_cast<double>(step);
    answer();
  }

  // The rest of this section serves the firmware's calls.
  [[nodiscard]] std::uint32_t id() const { return id_; }
  [[nodiscard]] std::uint32_t boots() const { return boots_; }
  [[nodiscard]] std::uint32_t counter() const {
    return static_cast<std::uint32_t>(ticks_ + ahead_.value_or(0));
  }
  [[nodiscard]] std::uint32_t ticks_per_second() const {
    return static_cast<std::uint32_t>(std::llround(1 / tick_));
  }
  [[nodiscard]] double setting(const char* name, double fallback) const {
    const auto found =
        std::ranges::find(settings_, std::string_view(name), &LawParameters::value_type::first);
    return found == settings_.end() ? fallback : found->second;
  }
  std::uint32_t random() {
    return static_cast<std::uint32_t>((ahead_ ? Random(random_)() : random_()) >> 32U);
  }
  void set_timer(std::uint32_t at_ticks) {
    if (!ahead_) timer_ = ticks_ + std::max(static_cast<std::int32_t>(at_ticks - counter()), 0);
  }
  void send(const char* data, std::size_t size) {
    if (ahead_) return;
    if (size > kMaxPayload) Trap::fail("sent a frame of %zu bytes, and the limit is %zu", size, kMaxPayload);
    if (frames_.size() == kMostWaitingFrames)
      Trap::fail("sent a frame while %zu were waiting", frames_.size());
    frames_.push_back({std::string(data, size), cause_});
  }
  Heap& heap() {
    if (ahead_) Trap::fail("allocated or freed memory, which only the other three functions may do");
    return heap_;
  }
  unsigned& rand_state() { return rand_state_; }

 private:
  [[nodiscard]] std::int64_t ticks_at(LocalTime time) const { return std::llround((time - zero_) / tick_); }
  [[nodiscard]] LocalTime time_at(std::int64_t ticks) const {
    return zero_ + tick_ * static_cast<double>(ticks);
  }

  void call(const char* function, const auto& into_firmware);
  ClockReader::Times ask_time(std::int64_t between, std::int64_t end);

  // Sets the clock and the deadline. The clock is not read past the timer, on which its arithmetic may rely.
  void answer() {
    std::int64_t longest =
        timer_ ? std::clamp<std::int64_t>(*timer_ - ticks_, 0, kLongestStretch) : kLongestStretch;
    if (!frames_.empty()) longest = 0;
    const LocalTime now = time_at(ticks_);
    const std::int64_t stretch = reader_.read(
        now, longest, [this](std::int64_t between, std::int64_t end) { return ask_time(between, end); });
    clock = {now, reader_.level(), reader_.slope()};
    deadline = time_at(ticks_ + stretch);
  }

  std::shared_ptr<const FirmwareLibrary> library_;
  std::shared_ptr<Trap> trap_;
  std::shared_ptr<LoadedLibrary> loaded_;
  LoadedLibrary::Statics statics_;
  Heap heap_;
  LawParameters settings_;
  std::uint32_t id_;
  std::uint32_t boots_;
  Random random_;
  unsigned rand_state_ = 1;  // as C starts it

  double tick_ = 0;                    // seconds
  LocalTime zero_;                     // when the counter read 0
  std::int64_t ticks_ = 0;             // the counter before it is cut to 32 bits
  std::optional<std::int64_t> timer_;  // likewise
  std::list<Send> frames_;
  Cause cause_ = Cause::heartbeat;  // of a frame that is sent now
  ClockReader reader_{0};
  // While the clock is read, this many ticks are added to the counter, and the firmware can change nothing.
  std::optional<std::int64_t> ahead_;
};

thread_local Board* current_board = nullptr;

void Board::call(const char* function, const auto& into_firmware) {
  current_board = this;
  loaded_->copy_in(statics_);
  Trap::run(function, loaded_->memory(), into_firmware);
  loaded_->copy_out(statics_);
}

// firmware_time() may note the readings that it has seen, and these lie in the future. So the variables are
// not copied out again, and the heap is put back.
ClockReader::Times Board::ask_time(std::int64_t between, std::int64_t end) {
  const auto time = [&](std::int64_t ahead) {
    ahead_ = ahead;
    return loaded_->function<std::int64_t()>(library_->layout().time)();
  };
  thread_local std::vector<char> heap_before;
  heap_.save(heap_before);
  ClockReader::Times times;
  current_board = this;
  loaded_->copy_in(statics_);
  Trap::run("firmware_time()", loaded_->memory(), [&] {
    times.now = time(0);
    times.between = end > 0 ? time(between) : times.now;
    times.end = end > 0 ? time(end) : times.now;
  });
  ahead_.reset();
  heap_.restore(heap_before);
  return times;
}

std::uintptr_t address_of(const auto& lambda) {
  return reinterpret_cast<std::uintptr_t>(+lambda);
}

// After the board's own functions come those of the C library that have a state, or that would end the
// program.
const FirmwareLibrary::Supplied& supplied_functions() {
  const auto exit = [](int status) { Trap::fail("called exit(%d)", status); };
  const auto seed = [](unsigned number) { current_board->rand_state() = number; };
  const auto release = [](void* block) { current_board->heap().release(block); };
  const auto operator_new = [](std::size_t size) {
    void* block = current_board->heap().resize(nullptr, size);
    if (block == nullptr) Trap::fail("ran out of heap, whose limit is %zu bytes", Heap::kMostBytes);
    return block;
  };
  static const FirmwareLibrary::Supplied kFunctions{
      {"board_id", address_of([] { return current_board->id(); })},
      {"board_boots", address_of([] { return current_board->boots(); })},
      {"board_ticks", address_of([] { return current_board->counter(); })},
      {"board_ticks_per_second", address_of([] { return current_board->ticks_per_second(); })},
      {"board_random", address_of([] { return current_board->random(); })},
      {"board_setting",
       address_of([](const char* name, double fallback) { return current_board->setting(name, fallback); })},
      {"board_set_timer", address_of([](std::uint32_t at_ticks) { current_board->set_timer(at_ticks); })},
      {"board_send", address_of([](const char* data, std::size_t size) { current_board->send(data, size); })},

      {"rand", address_of([] { return ::rand_r(&current_board->rand_state()); })},
      {"random", address_of([]() -> long { return ::rand_r(&current_board->rand_state()); })},
      {"srand", address_of(seed)},
      {"srandom", address_of(seed)},
      {"malloc", address_of([](std::size_t size) { return current_board->heap().resize(nullptr, size); })},
      {"calloc", address_of([](std::size_t count, std::size_t size) {
         return current_board->heap().zeroed(count, size);
       })},
      {"realloc",
       address_of([](void* block, std::size_t size) { return current_board->heap().resize(block, size); })},
      {"free", address_of(release)},
      // These six are the names of C++'s new, new[], delete and delete[].
      {"_Znwm", address_of(operator_new)},
      {"_Znam", address_of(operator_new)},
      {"_ZdlPv", address_of(release)},
      {"_ZdlPvm", address_of(release)},
      {"_ZdaPv", address_of(release)},
      {"_ZdaPvm", address_of(release)},
      {"__cxa_atexit", address_of([] { return 0; })},  // a device never runs the destructors of its globals
      {"exit", address_of(exit)},
      {"_exit", address_of(exit)},
      {"_Exit", address_of(exit)},
      {"abort", address_of([] { Trap::fail("called abort()"); })},
      {"__assert_fail", address_of([](const char* condition, const char* file, unsigned line) {
         Trap::fail("failed the assertion %s, at %s:%u", condition, file, line);
       })}};
  return kFunctions;
}

}  // namespace
}  // namespace entrain::firmware

namespace entrain {

std::shared_ptr<const FirmwareLibrary> checked_firmware(std::string bytes) {
  auto library = std::make_shared<const FirmwareLibrary>(std::move(bytes));
  const firmware::LoadedLibrary trial(library, firmware::supplied_functions());
  return library;
}

std::shared_ptr<const KnownAlgorithm> firmware_algorithm(std::shared_ptr<const FirmwareLibrary> library,
                                                         const std::vector<std::string>& settings) {
  KnownAlgorithm algorithm{{.name = std::string(kFirmwareAlgorithm)}};
  for (const std::string& name : settings)
    algorithm.parameters.push_back({.name = name, .fallback = kOnlyIfGiven});
  algorithm.make = [library](const AlgorithmSetup& setup) {
    return std::make_unique<firmware::Board>(library, setup);
  };
  algorithm.built_in = false;
  algorithm.library = std::move(library);
  return std::make_shared<const KnownAlgorithm>(std::move(algorithm));
}

}  // namespace entrain
