#include "coordinator/analysis/analysis.hpp"

#include <cmath>
#include <tuple>
#include <utility>

#include "coordinator/analysis/entries.hpp"
#include "coordinator/scenario/target.hpp"

namespace entrain {
namespace {

constexpr AgentIndex kMostAgentsForPaperEnergy = 200;  // it costs a pass over all agents for each broadcast
constexpr double kLastingShare = 0.9;  // agreement that begins later in the run has not shown that it lasts

double rounding_of_v1(const Plan& plan) {
  double squares = 0;
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    if (plan.is_faulty(agent)) continue;
    const double y = plan.initial_y(agent, plan.rate[agent]);
    squares += y * y;
    for (std::size_t component = 1; component < plan.algorithm->components.size(); ++component)
      squares += plan.initial_of(component)[agent] * plan.initial_of(component)[agent];
  }
  return analysis::kRoundingOfSquares * squares;
}

}  // namespace

Analysis::Analysis(const Plan& plan, SeriesSink* sink, DecisionSink decisions)
    : plan_(plan),
      sink_(sink),
      decisions_(std::move(decisions)),
      rounding_(rounding_of_v1(plan)),
      population_(plan),
      moments_(population_.components()),
      own_(plan.law.lambda.value_or(1), rounding_),
      v1_(1, rounding_),
      degree_(plan.agents()),
      breaches_(plan),
      cadence_(plan.agents(), breaches_),
      step_storm_(plan),
      clocks_(plan, population_),
      history_(plan, clocks_),
      jumps_(plan, population_, clocks_, history_, breaches_),
      clock_window_(plan, population_, clocks_, history_, jumps_, breaches_),
      tracking_(plan, population_, breaches_),
      recovery_(plan.timeline) {
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) degree_[agent] = plan.network.degree(agent);
  if (!plan.faulty.empty()) faulty_.emplace(plan);
  for (std::size_t component = 1; component < population_.components(); ++component) {
    for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
      if (!is_faulty(agent)) found_.inputs.widen(plan.initial_of(component)[agent]);
    }
  }
  if (sink != nullptr || !plan.timeline.empty()) next_sample_ = {0};
}

void Analysis::on_components(AgentIndex agent, std::span<const Component> rest) {
  for (std::size_t component = 1; component <= rest.size(); ++component) {
    if (is_faulty(agent) || component >= population_.components()) {
      (is_faulty(agent) ? *faulty_ : population_).set(agent, component, rest[component - 1]);
      continue;
    }
    const analysis::Line before = population_.line(agent, now_, component);
    population_.set(agent, component, rest[component - 1]);
    on_new_line(agent, before, population_.line(agent, now_, component), moments_[component]);
  }
}

// The sums follow every step. The population takes only the steps that a reading will see, and the last.
void Analysis::on_wander(TrueTime first, std::span<const AgentIndex> agents,
                         std::span<const WanderStep> steps) {
  const std::size_t seconds = steps.size() / agents.size();
  for (std::size_t row = 0; row < agents.size(); ++row) {
    Interval rates;
    for (const WanderStep& step : steps.subspan(row * seconds, seconds)) rates.widen(step.rate);
    for (const double rate : {rates.low, rates.high}) found_.inputs.widen(plan_.initial_y(agents[row], rate));
  }
  for (std::size_t second = 0; second < seconds; ++second) {
    advance(first + static_cast<double>(second));
    const auto step_of = [&](std::size_t row) { return steps[row * seconds + second]; };
    moments_.front().resum(agents.size(),
                           [&](std::size_t row) { return population_.line(agents[row], step_of(row)); });
    if (second + 1 < seconds && next_reading() >= now_ + 1) continue;
    for (std::size_t row = 0; row < agents.size(); ++row) {
      const analysis::Line before = population_.line(agents[row], now_);
      population_.set_rate(agents[row], now_, step_of(row));
      if (converging_) bound_change(agents[row], before, population_.line(agents[row], now_));
    }
  }
}

void Analysis::bound_change(AgentIndex agent, analysis::Line before, analysis::Line after) {
  weighted_slope_squares_ += degree_[agent] * (after.slope * after.slope - before.slope * before.slope);
  const double jump = std::abs(after.value - before.value);
  own_.jump(jump, degree_[agent]);
  v1_.jump(jump, degree_[agent]);
}

// A rate of 0 stands for an agent that is not alive.
void Analysis::on_new_rate(AgentIndex agent, const StateRecord& record) {
  if (record.rate > 0) found_.inputs.widen(plan_.initial_y(agent, record.rate));
  if (record.rate > 0 && population_.alive(agent)) return;
  if (record.rate > 0) {
    clocks_.on_birth(agent, record);
    jumps_.on_birth(agent, record);
  } else {
    clocks_.on_death(agent, record);
    history_.on_death(agent, now_);
    jumps_.on_death(agent);
  }
  clock_window_.on_regrouping(agent);
  if (started_ && regroup_in_place(agent, record)) return;
  for (analysis::Moments& moments : moments_) moments.invalidate();
  if (!started_) return;
  own_.before_regrouping(population_, now_);
  v1_.before_regrouping(population_, now_);
}

// With many entries in a large network, summing all agents afresh for each would take most of the run. So an
// agent that hardly changes V1 is only added to the sums or taken out, and V2 is taken to change as V1 does.
bool Analysis::regroup_in_place(AgentIndex agent, const StateRecord& record) {
  constexpr double kMostChange = 0.01;
  if (analysis::entries_per_reading(plan_) == 1 || moments_.size() > 1 || !moments_[0].valid()) return false;
  const double before = moments_[0].spread().constant;
  if (record.rate > 0) {
    moments_[0].regroup(population_.line_of(record, now_), 1);
  } else {
    moments_[0].regroup(population_.line(agent, now_), -1);
  }
  const double factor = moments_[0].spread().constant / before;
  if (!(std::abs(factor - 1) < kMostChange)) return false;
  if (!own_.time()) own_.rescale(factor);
  if (!v1_.time()) v1_.rescale(factor);
  return true;
}

void Analysis::on_regrouped(AgentIndex agent, analysis::Line before, analysis::Line after) {
  weighted_slope_squares_ += degree_[agent] * (after.slope * after.slope - before.slope * before.slope);
}

void Analysis::on_broadcast(AgentIndex agent, const BroadcastRecord& record) {
  if (record.time > now_) advance(record.time);
  ++found_.broadcasts;
  if (keeps_events_) events_.push_back({record, agent});
  clock_window_.on_peak(now_);
  cadence_.on_broadcast(agent, record);
  step_storm_.on_broadcast(agent, record.time);
  breaches_.observe("broadcasts", now_, {static_cast<double>(found_.broadcasts), agent, agent});
  found_.rebroadcasts += record.cause == Cause::rebroadcast ? 1 : 0;
  if (sink_ != nullptr && plan_.output.record_events) sink_->on_event(agent, record);
  if (own_.time() || plan_.agents() > kMostAgentsForPaperEnergy) return;
  for (AgentIndex other = 0; other < plan_.agents(); ++other) {
    if (other == agent || !population_.alive(other)) continue;
    paper_power_ += std::pow(10, 0.1 + std::abs(record.value - population_.trajectory(other, now_).value));
  }
}

// A sample at some time is taken once the records have moved past it, so it includes all those at that time.
void Analysis::advance(TrueTime time) {
  while (next_sample_ < time) {
    take_readings(next_sample_);
    sample(next_sample_, next_sample_ == grid_time_);
    schedule_sample();
  }
  take_readings(time);
  integrate(time);
}

inline void Analysis::integrate(TrueTime time) {
  const double seconds = time - now_;
  analysis::Quadratic spread;
  for (analysis::Moments& moments : moments_) {
    if (moments.needs_rebase())
      moments.rebase(population_, now_, static_cast<std::size_t>(&moments - moments_.data()));
    spread += moments.spread();
  }
  if (settling_) {
    settling_->allow_for_rounding(moments_, seconds);
    settling_->watch(spread, {now_.seconds, found_.broadcasts}, seconds);
  }
  if (converging_) watch_crossings(spread, seconds);
  found_.h2 += std::max(spread.integral(seconds), 0.0);
  for (analysis::Moments& moments : moments_) moments.advance(seconds);
  now_ = time;
}

void Analysis::watch_crossings(const analysis::Quadratic& spread, double seconds) {
  if (!std::exchange(started_, true)) {
    // Agents that are killed at time 0 never take part. Fewer than two have nobody to agree with.
    const NetworkSample first = measure(now_, nullptr);
    found_.initial_spread = first.spread;
    converging_ = first.live >= std::min<AgentIndex>(plan_.agents(), 2);
    if (!converging_) return;
    own_.start(population_, now_);
    v1_.start(population_, now_);
  }
  double slope_squares = 0;
  for (const analysis::Moments& moments : moments_) slope_squares += moments.slope_squares();
  if (own_.watch(population_, now_, seconds, slope_squares, weighted_slope_squares_)) {
    found_.t_con = own_.time();
    found_.n_e = found_.broadcasts;
    const double energy = *found_.t_con * paper_power_;
    if (plan_.agents() <= kMostAgentsForPaperEnergy && std::isfinite(energy)) found_.energy_paper = energy;
  }
  if (v1_.watch(population_, now_, seconds, slope_squares, 0)) {
    found_.t_con_v1 = v1_.time();
    found_.n_e_v1 = found_.broadcasts;
    // Settling follows the moments' spread, which is twice V1, so its thresholds are doubled.
    settling_.emplace(analysis::Settling::Moment{*v1_.time(), found_.broadcasts}, 2 * v1_.goal(),
                      2 * rounding_);
    settling_->allow_for_rounding(moments_, seconds);
    // V1 may have risen again by the end of this very step.
    const double rest = seconds - (*v1_.time() - now_.seconds);
    if (const double last = spread.at(seconds); rest > kInstant)
      settling_->watch({last}, {*v1_.time(), found_.broadcasts}, rest);
  }
  converging_ = !own_.time() || !v1_.time();
}

// Works out the same limit as Model::limit(), but from the present states.
double Analysis::final_limit() const {
  double conserved = 0;
  double periods = 0;
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    if (!population_.alive(agent)) continue;
    conserved += population_.line(agent, now_).value / population_.rate(agent);
    periods += 1 / population_.rate(agent);
  }
  return conserved / periods;
}

NetworkSample Analysis::measure(TrueTime time, SeriesSink* sink) const {
  NetworkSample network{.broadcasts = found_.broadcasts};
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    const analysis::Population& group = is_faulty(agent) ? *faulty_ : population_;
    if (!group.alive(agent)) continue;
    const Trajectory state = group.trajectory(agent, time);
    AgentSample sample{state.value, group.line(agent, time).value, state.local_reading(),
                       state.virtual_time(group.rule())};
    if (sink != nullptr) {
      for (std::size_t component = 0; plan_.is_vector() && component <= plan_.more_initial.size();
           ++component)
        sample.components.push_back(group.line(agent, time, component).value);
      sink->on_agent_sample(time, agent, sample);
    }
    if (is_faulty(agent)) continue;
    ++network.live;
    network.y_mean += sample.y;
    network.y.add(agent, sample.y);
    if (!clocks_.in_grace(agent, time)) network.clocks.add(agent, sample.virtual_time);
  }
  if (network.live > 0) network.y_mean /= network.live;
  network.spread = network.y.width();
  for (std::size_t component = 1; component < population_.components(); ++component)
    network.spread = std::max(network.spread, measure_component(time, component).spread);
  return network;
}

ComponentFigures Analysis::measure_component(TrueTime time, std::size_t component) const {
  Interval values;
  double sum = 0;
  double live = 0;
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    if (!population_.alive(agent)) continue;
    const double value = population_.line(agent, time, component).value;
    values.widen(value);
    sum += value;
    ++live;
  }
  return {sum / live, values.width()};
}

void Analysis::sample(TrueTime time, bool on_grid) {
  SeriesSink* sink = on_grid ? sink_ : nullptr;
  NetworkSample network = measure(time, plan_.output.record_events ? sink : nullptr);
  if (network.live == 0) return;
  recovery_.observe(time, network.spread);
  if (sink == nullptr) return;
  network.leader_error = clocks_.leader_error(network.clocks, time);
  if (plan_.output.target) {
    network.reference = plan_.output.target->at(time);
    network.tracking_error = tracking_.error(time, network.reference).value_or(Gap{}).size;
  }
  const double lambda = plan_.law.lambda.value_or(1);
  std::tie(network.v1, network.v2) = population_.v1_and_v2(time);
  network.v_lambda = lambda * network.v1 + (1 - lambda) * network.v2;
  sink->on_network_sample(time, network);
}

void Analysis::schedule_sample() {
  if (grid_time_ <= next_sample_) {
    // Dividing gives 0.3 where multiplying gives 0.30000000000000004.
    const double per_second = std::round(1 / plan_.output.sample);
    const auto index = static_cast<double>(++grid_index_);
    grid_time_ = {per_second > 0 && 1 / per_second == plan_.output.sample ? index / per_second
                                                                          : index * plan_.output.sample};
  }
  next_sample_ = std::min(grid_time_, analysis::next_entry(plan_, next_sample_));
}

Metrics Analysis::metrics() const {
  Metrics metrics = found_;
  metrics.end = now_.seconds;
  metrics.recovery = recovery_.times();
  metrics.clock_recovery = history_.recoveries();
  metrics.min_gap = cadence_.shortest_gap();
  metrics.fastest_lap = cadence_.fastest_lap();
  metrics.step_storm = step_storm_.first();
  metrics.time_jump = jumps_.first_time_jump();
  metrics.time_fall = jumps_.first_fall();
  metrics.breaches = breaches_.found();
  if (const NetworkSample last = measure(now_, nullptr); last.live > 0) {
    metrics.final_mean = last.y_mean;
    metrics.final_spread = last.spread;
    for (std::size_t component = 0; component < plan_.algorithm->components.size(); ++component)
      metrics.components.push_back(measure_component(now_, component));
    if (!last.clocks.empty()) metrics.clock_spread = last.clocks.width();
    metrics.final_limit =
        plan_.algorithm->keeps_sum && plan_.network.leaders.empty() ? final_limit() : last.y_mean;
    if (settling_) metrics.left_agreement = settling_->left_at();
    if (settling_ && settling_->since() && settling_->since()->time <= kLastingShare * metrics.end) {
      metrics.t_settle = settling_->since()->time;
      metrics.n_settle = settling_->since()->broadcasts;
    }
  }
  return metrics;
}

void Analysis::finish_clocks() {
  found_.clocks = clock_window_.finish(now_);
  if (found_.clocks) found_.clocks->jump = jumps_.largest();
  history_.read(now_);
  Extremes roots;
  for (const AgentIndex root : found_.roots) roots.add(root, clocks_.all()[root]);
  found_.course = {.noise = clocks_.noise(),
                   .first_error = history_.first_error(),
                   .calm = history_.calm(),
                   .settle = history_.settling_time(),
                   .between_roots = roots.gap()};
  if (const std::optional<Breach> holdover = history_.holdover()) {
    found_.course.holdover = holdover->gap.size;
    breaches_.observe("holdover", holdover->time, holdover->gap);
  }
}

Metrics Analysis::finish(TrueTime end) {
  if (measure(now_, nullptr).live == 0 && end <= TrueTime{0}) return metrics();
  advance(std::max(end, now_));
  sample(now_, true);
  found_.roots = clock_window_.hops().roots();
  if (plan_.problem == Problem::clock) finish_clocks();
  found_.tracking_error = tracking_.finish(now_);
  if (!plan_.algorithm->keeps_average) found_.final_v1 = population_.lyapunov(1, now_).constant;
  if (!plan_.output.expectations.empty()) {
    const NetworkSample last = measure(now_, nullptr);
    breaches_.observe("final_spread", now_, last.y.gap());
    breaches_.observe("clock_spread", now_, last.clocks.gap());
  }
  Metrics result = metrics();
  result.events = std::move(events_);
  return result;
}

}  // namespace entrain
