#include "coordinator/scenario/host_list.hpp"

#include <fmt/format.h>

#include "coordinator/input/error.hpp"

namespace entrain::scenario {
namespace {

constexpr std::size_t kLongestHost = 255;  // as in DNS
constexpr std::size_t kMostDigits = 9;

void check_host_count(std::size_t count) {
  if (count > kMostHosts) throw InputError(fmt::format("this is more than {} hosts, the limit", kMostHosts));
}

// "08-10,12" is 08, 09, 10 and 12.
std::vector<std::string> numbers_in(std::string_view ranges) {
  std::vector<std::string> numbers;
  for (std::size_t begin = 0; begin <= ranges.size();) {
    const std::string range(ranges.substr(begin, ranges.find(',', begin) - begin));
    begin += range.size() + 1;
    const std::string first = range.substr(0, range.find('-'));
    const std::string last = first == range ? first : range.substr(first.size() + 1);
    const auto is_number = [](const std::string& text) {
      return !text.empty() && text.size() <= kMostDigits && text.find('-') == std::string::npos;
    };
    if (!is_number(first) || !is_number(last) || std::stoul(first) > std::stoul(last))
      throw InputError(fmt::format("'{}' is not a number or a rising range; write node[1-4,7]", range));
    check_host_count(numbers.size() + std::stoul(last) - std::stoul(first) + 1);
    for (std::size_t number = std::stoul(first); number <= std::stoul(last); ++number)
      numbers.push_back(fmt::format("{:0{}}", number, first.size()));
  }
  return numbers;
}

// Takes from the front of `list` either brackets with numbers or a stretch of plain text, and gives what it
// stands for.
std::vector<std::string> take_host_part(std::string_view& list) {
  const std::size_t close = list.find_first_not_of("0123456789,-", 1);
  const bool numbers = list[0] == '[' && close != std::string_view::npos && list[close] == ']';
  const std::string_view part = list.substr(0, numbers ? close + 1 : list.find_first_of("[,", 1));
  list.remove_prefix(part.size());
  return numbers ? numbers_in(part.substr(1, close - 1)) : std::vector{std::string(part)};
}

// Takes one name from the front of `list`, up to a comma, and gives the hosts that it stands for.
std::vector<std::string> take_hosts(std::string_view& list) {
  std::vector<std::string> hosts = {""};
  while (!list.empty() && list[0] != ',') {
    const std::vector<std::string> parts = take_host_part(list);
    check_host_count(hosts.size() * parts.size());
    std::vector<std::string> longer;
    for (const std::string& host : hosts) {
      for (const std::string& part : parts) {
        if (host.size() + part.size() > kLongestHost)
          throw InputError(fmt::format("a host name has at most {} characters", kLongestHost));
        longer.push_back(host + part);
      }
    }
    hosts = std::move(longer);
  }
  return hosts;
}

}  // namespace

std::vector<std::string> expand_host_list(std::string_view list) {
  std::vector<std::string> hosts;
  for (;; list.remove_prefix(1)) {
    const std::vector<std::string> more = take_hosts(list);
    check_host_count(hosts.size() + more.size());
    hosts.insert(hosts.end(), more.begin(), more.end());
    if (list.empty()) return hosts;
  }
}

}  // namespace entrain::scenario
