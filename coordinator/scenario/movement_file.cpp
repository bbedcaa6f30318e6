// Three kinds of line count:
//
//   $node_(3) set X_ 12.5                            where it starts; also Y_ and Z_
//   $ns_ at 8.0 "$node_(3) setdest 40 25 1.5"        it heads for x and y at this speed, and stops there
//   $ns_ at 9.0 "$node_(3) set X_ 0"                 it jumps, and stands still
#include "coordinator/scenario/movement_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <optional>
#include <span>

#include "coordinator/input/cells.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/input/quantity.hpp"
#include "coordinator/input/text.hpp"

namespace entrain::scenario {
namespace {

constexpr double kFarthest = 1e9;  // metres, and seconds

using Words = std::span<const std::string_view>;

// Quotes only group a command, and may be escaped.
std::vector<std::string_view> words_of(std::string_view line) {
  constexpr std::string_view kBetween = " \t\"\\;";
  constexpr std::size_t kMostWords = 10;
  std::vector<std::string_view> words;
  line = line.substr(0, line.find('#'));
  while (line.find_first_not_of(kBetween) != std::string_view::npos && words.size() < kMostWords) {
    line.remove_prefix(line.find_first_not_of(kBetween));
    line.remove_prefix(words.emplace_back(line.substr(0, line.find_first_of(kBetween))).size());
  }
  return words;
}

class MovementReader {
 public:
  explicit MovementReader(const std::string& file) : file_(file) {}

  MovementFile read(std::string_view text) {
    for (line_ = 1; !text.empty(); ++line_) {
      written_ = input::take_line(text);
      read_line(words_of(written_));
    }
    if (nodes_.empty())
      throw InputError(file_, 0, "has no line such as '$node_(0) set X_ 12.5'; it must be in ns-2's format");
    MovementFile result;
    for (auto& [number, node] : nodes_)
      result.movers.push_back({std::to_string(number), node.line, track_of(number, node)});
    result.reading =
        fmt::format("{}: ns-2 movement of {} node{} in metres and seconds, with {} orders up to {:g} s{}",
                    file_, nodes_.size(), nodes_.size() == 1 ? "" : "s", orders_, last_,
                    ignored_ > 0 ? fmt::format("; ignored {} lines for $god_", ignored_) : "");
    return result;
  }

 private:
  struct Order {
    TrueTime time;
    std::optional<std::size_t> axis;  // of a jump, which is to goal[0]
    std::array<double, 2> goal{};
    double speed = 0;
  };
  struct Node {
    std::size_t line = 0;
    std::array<std::optional<double>, 3> start;
    std::vector<Order> orders;
  };

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(file_, line_, cause); }
  [[noreturn]] void refuse_line() const {
    fail(fmt::format(
        "cannot read {}; expected '$node_(0) set X_ 12.5' or '$ns_ at 8.0 \"$node_(0) setdest 40 25 1.5\"'",
        input::excerpt(input::trim(written_))));
  }

  [[nodiscard]] double number(std::string_view word, std::string_view what, double least, double most) const {
    const std::optional<double> value = input::parse_quantity(word);
    if (!value || *value < least || *value > most)
      fail(fmt::format("{} is {}, not a number from {:g} to {:g}", what, input::excerpt(word), least, most));
    return *value;
  }
  [[nodiscard]] double coordinate(std::string_view word) const {
    return number(word, "a coordinate", -kFarthest, kFarthest);
  }

  Node& node_of(std::string_view word) {
    const std::size_t open = word.find('(');
    if (!word.starts_with('$') || open == std::string_view::npos || !word.ends_with(')')) refuse_line();
    const auto number = input::parse_whole<std::uint32_t>(word.substr(open + 1, word.size() - open - 2));
    if (!number) refuse_line();
    return nodes_.try_emplace(*number, Node{line_}).first->second;
  }

  void read_line(Words words) {
    if (words.empty()) return;
    std::optional<TrueTime> time;
    if (words.size() > 3 && words[1] == "at") {
      time = {number(words[2], "the time", 0, kFarthest)};
      words = words.subspan(3);
    }
    if (words[0] == "$god_" || words[0] == "set") {  // setdest's hop counts, and "set god_ [God instance]"
      ++ignored_;
      return;
    }
    Node& node = node_of(words[0]);
    if (time && words.size() == 5 && words[1] == "setdest") {
      return add(node, {*time,
                        std::nullopt,
                        {coordinate(words[2]), coordinate(words[3])},
                        number(words[4], "the speed", 0, kFastestSpeed)});
    }
    const std::size_t axis =
        words.size() == 4 && words[1] == "set" && words[2].size() == 2 && words[2][1] == '_'
            ? std::string_view("XYZ").find(words[2][0])
            : std::string_view::npos;
    if (axis == std::string_view::npos) refuse_line();
    if (time > TrueTime{0}) return add(node, {*time, axis, {coordinate(words[3])}});
    node.start.at(axis) = coordinate(words[3]);
  }

  void add(Node& node, const Order& order) {
    if (2 * ++orders_ > kMostLegs)
      fail(fmt::format("there are more than the limit of {} orders", kMostLegs / 2));
    last_ = std::max(last_, order.time.seconds);
    node.orders.push_back(order);
  }

  [[nodiscard]] Track track_of(std::uint32_t number, Node& node) const {
    const auto& [x, y, z] = node.start;
    if (!x || !y) {
      throw InputError(file_, node.line,
                       fmt::format("node {0} has no place to start from; add '$node_({0}) set {1}_ 0'",
                                   number, x ? 'Y' : 'X'));
    }
    Track track{{{0}, {*x, *y, z.value_or(0)}}};
    std::ranges::stable_sort(node.orders, {}, &Order::time);
    for (const Order& order : node.orders) {
      const Place here = place_at(track, order.time);
      head_for(track, order.time, {order.goal[0], order.goal[1], here[2]}, order.speed);
      if (order.axis) track.back().from.at(*order.axis) = order.goal[0];
    }
    return track;
  }

  const std::string& file_;
  std::size_t line_ = 0;
  std::string_view written_;
  std::map<std::uint32_t, Node> nodes_;
  std::size_t orders_ = 0;
  std::size_t ignored_ = 0;
  double last_ = 0;
};

}  // namespace

MovementFile parse_movement(std::string_view text, const std::string& file) {
  return MovementReader(file).read(text);
}

void head_for(Track& track, TrueTime time, const Place& goal, double speed) {
  const Place here = place_at(track, time);
  while (!track.empty() && track.back().start >= time) track.pop_back();
  Leg leg{time, here};
  const double seconds = speed > 0 ? distance(here, goal) / speed : 0;
  const bool moves = seconds > 0 && seconds < kNever;
  for (std::size_t axis = 0; moves && axis < here.size(); ++axis)
    leg.velocity.at(axis) = (goal.at(axis) - here.at(axis)) / seconds;
  track.push_back(leg);
  if (moves) track.push_back({time + seconds, goal});
}

}  // namespace entrain::scenario
