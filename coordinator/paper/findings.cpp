#include <fmt/format.h>

#include <algorithm>

#include "coordinator/paper/paper.hpp"
#include "coordinator/study/means.hpp"

namespace entrain::paper {
namespace {

using namespace study;

constexpr double kSimilar = 0.1;  // of the baseline

using Networks = std::vector<std::string_view>;
using Rule = Standing (*)(const Evidence&);

// Some of a sweep's points, averaged within each draw so that the draws stay independent samples.
struct Side {
  std::string name;
  const Sweep* sweep;
  std::vector<std::size_t> points;

  [[nodiscard]] std::optional<double> value(std::size_t draw, FigureName metric) const {
    if (points.empty()) return std::nullopt;
    double sum = 0;
    for (const std::size_t point : points) {
      const std::optional<double> figure =
          sweep->runs.at(point * sweep->grid.repeat() + draw).figures[metric];
      if (!figure) return std::nullopt;
      sum += *figure;
    }
    return sum / static_cast<double>(points.size());
  }
};

Side at_every_sigma(const Sweep& sweep, std::string_view network, std::string_view law) {
  Side side{std::string(law), &sweep};
  for (std::size_t point = 0; point < sweep.grid.points(); ++point) {
    const std::vector<std::string> labels = sweep.grid.labels(point);
    if (labels.at(0) == network && labels.at(1) == law) side.points.push_back(point);
  }
  return side;
}

Standing between(const Evidence& evidence, double least, double most) {
  const auto& [samples, mean, low, high, deviation] = evidence.difference;
  if (!low || !evidence.all_pairs) return Standing::unclear;
  if (*low > least && *high < most) return Standing::held;
  return *high <= least || *low >= most ? Standing::not_held : Standing::unclear;
}

Standing higher(const Evidence& evidence) {
  return between(evidence, 0, input::kAny.high);
}
Standing lower(const Evidence& evidence) {
  return between(evidence, input::kAny.low, 0);
}
Standing similar(const Evidence& evidence) {
  const double margin = kSimilar * evidence.baseline_mean.value_or(0);
  return between(evidence, -margin, margin);
}

Evidence compare(std::string_view network, FigureName metric, const Side& subject, const Side& baseline,
                 Rule rule) {
  std::vector<double> subjects;
  std::vector<double> baselines;
  std::vector<double> differences;
  const std::size_t draws = subject.sweep->grid.repeat();
  for (std::size_t draw = 0; draw < draws; ++draw) {
    const std::optional<double> first = subject.value(draw, metric);
    const std::optional<double> second = baseline.value(draw, metric);
    if (!first || !second) continue;
    subjects.push_back(*first);
    baselines.push_back(*second);
    differences.push_back(*first - *second);
  }
  Evidence evidence{std::string(network),  std::string(metric->name),  subject.name,
                    baseline.name,         estimate(subjects).mean,    estimate(baselines).mean,
                    estimate(differences), differences.size() == draws};
  evidence.verdict = rule(evidence);
  return evidence;
}

std::vector<Evidence> compare_laws(const Sweep& sweep, const Networks& networks, FigureName metric,
                                   std::string_view subject, Rule rule, std::string_view baseline) {
  std::vector<Evidence> result;
  for (const std::string_view network : networks) {
    result.push_back(compare(network, metric, at_every_sigma(sweep, network, subject),
                             at_every_sigma(sweep, network, baseline), rule));
  }
  return result;
}

// "n_e: ring +25%, star +3%?", where the mark stands for unclear.
std::string detail_of(const std::vector<Evidence>& evidence) {
  std::string text = evidence.front().metric + ":";
  std::string_view network;
  for (const Evidence& item : evidence) {
    text += item.network == network ? "/" : fmt::format("{} {} ", network.empty() ? "" : ",", item.network);
    network = item.network;
    text += item.baseline_mean.value_or(0) > 0
                ? fmt::format("{:+.0f}%", 100 * *item.difference.mean / *item.baseline_mean)
                : "";
    if (item.verdict == Standing::unclear) text += '?';
  }
  return text;
}

Finding all_hold(const char* id, const char* claim, std::vector<Evidence> evidence) {
  Finding finding{.id = id, .claim = claim, .evidence = std::move(evidence)};
  finding.verdict = std::ranges::min(finding.evidence, {}, &Evidence::verdict).verdict;
  finding.detail = detail_of(finding.evidence);
  return finding;
}

// Each item says whether the subject wins on its network.
Finding either_wins(const char* id, const char* claim, std::vector<Evidence> evidence) {
  Finding finding = all_hold(id, claim, std::move(evidence));
  const auto [worst, best] = std::ranges::minmax(finding.evidence, {}, &Evidence::verdict);
  finding.verdict = Standing::unclear;
  if (worst.verdict == Standing::not_held && best.verdict == Standing::held) finding.verdict = Standing::held;
  if (worst.verdict == best.verdict && best.verdict != Standing::unclear)
    finding.verdict = Standing::not_held;
  return finding;
}

Finding convergence(const Counts& counts) {
  const std::size_t converged = counts.runs - counts.failed - counts.unconverged;
  Standing verdict = counts.failed > 0 ? Standing::unclear : Standing::held;
  if (counts.unconverged > 0) verdict = Standing::not_held;
  return {.id = "converges",
          .claim = "Every law synchronises every network",
          .verdict = verdict,
          .detail = fmt::format("{} of {} runs", converged, counts.runs)};
}

std::vector<Evidence> combined_between(const Sweep& sweep) {
  std::vector<Evidence> result;
  for (const std::string_view network : kNetworks) {
    result.push_back(compare_laws(sweep, {network}, "n_e", "combined", higher, "algorithm1").front());
    result.push_back(compare_laws(sweep, {network}, "n_e", "combined", lower, "algorithm2").front());
  }
  return result;
}

// The point of the network's front with the fewest messages, among those no slower than `time`; failing that,
// the fastest.
std::optional<Point> cheapest(const Sweep& sweep, std::string_view network, double time) {
  std::optional<Point> best;
  const auto rank = [&](const Point& point) {
    return std::pair(std::max(*point.costs[1].mean, time), *point.costs[0].mean);
  };
  for (const Point& point : points_of(sweep)) {
    if (!point.on_front || sweep.grid.labels(point.index).at(0) != network) continue;
    if (!best || rank(point) < rank(*best)) best = point;
  }
  return best;
}

std::vector<Evidence> against_periodic(const Sweep& sweep, const Sweep& periodic) {
  std::vector<Evidence> result;
  for (const std::string_view network : kNetworks) {
    Side subject{"event-triggered", &sweep};
    Side baseline{"periodic", &periodic};
    const std::optional<Point> triggered = cheapest(sweep, network, input::kAny.high);
    const std::optional<Point> rival =
        triggered ? cheapest(periodic, network, *triggered->costs[1].mean) : std::nullopt;
    if (rival) {
      const std::vector<std::string> labels = sweep.grid.labels(triggered->index);
      subject = {fmt::format("{}, sigma {}", labels.at(1), labels.at(2)), &sweep, {triggered->index}};
      baseline = {"periodic, period " + periodic.grid.labels(rival->index).at(1), &periodic, {rival->index}};
    }
    result.push_back(compare(network, "n_e_v1", subject, baseline, lower));
  }
  return result;
}

}  // namespace

std::vector<Finding> findings_of(const Sweep& sweep, const std::filesystem::path& folder) {
  if (sweep.identity.mode != "paper" || !sweep.counts().complete()) return {};
  const Networks all(kNetworks.begin(), kNetworks.end());
  const Networks sparse = {"random", "ring", "star"};
  const auto second_is = [&](Rule rule, FigureName metric, const Networks& networks) {
    return compare_laws(sweep, networks, metric, "algorithm2", rule, "algorithm1");
  };
  std::vector<Finding> findings = {
      convergence(sweep.counts()),
      all_hold("more_events", "Algorithm 2 sends more than Algorithm 1 on every network",
               second_is(higher, "n_e", all)),
      all_hold("faster", "Algorithm 2 is faster on all but the complete network",
               second_is(lower, "t_con", sparse)),
      all_hold("similar_on_complete", "On the complete network their speeds are similar",
               second_is(similar, "t_con", {"complete"})),
      either_wins("energy_either", "Either can win on energy", second_is(lower, "energy_paper", all)),
      all_hold("combined_between", "The Combined Algorithm lies between the two", combined_between(sweep))};
  const auto add_comparison = [&](const char* id, const char* claim, std::vector<Evidence> evidence) {
    findings.emplace_back(all_hold(id, claim, std::move(evidence))).stated = false;
  };
  add_comparison("faster_by_v1", "Algorithm 2 is faster when both are timed by V1",
                 second_is(lower, "t_con_v1", sparse));
  add_comparison("beats_periodic", "Event triggering beats the best period on every network",
                 against_periodic(sweep, load_sweep(folder / kPeriodicFolder)));
  return findings;
}

}  // namespace entrain::paper
