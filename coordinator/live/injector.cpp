#include "coordinator/live/injector.hpp"

#include <fmt/format.h>

#include "agent/transport/assignment.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/live/agent_setup.hpp"
#include "coordinator/results/claim.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::live {
namespace {

constexpr std::uint32_t kRevisionThatAmends = 3;

// The next multiple of the power of ten that is about a real millisecond.
TrueTime round_up(TrueTime time, double speed) {
  const double steps = std::pow(10, std::max(3 - std::ceil(std::log10(speed)), 0.0));
  return {std::ceil(time.seconds * steps) / steps};
}

// The scenario is loaded again with the entry in it. So the entry is checked by the code that checks any
// other, and the run goes on under exactly the plan that its saved scenario will give.
input::Value with_injected(const input::Value& scenario, const input::Value& entry, TrueTime time) {
  if (!entry.is_map()) entry.fail("expected a timeline entry, such as {kill: 2} or {agent: 3, rate: 1.1}");
  if (entry.at("at")) entry.at("at").fail("leave this out; the entry takes effect at once");
  if (entry.at("every"))
    entry.at("every").fail("an injected entry cannot repeat; put it in the scenario's timeline");
  input::Value timed = input::parse_yaml("{at: " + input::yaml_number(time.seconds) + "}", "<entry>");
  for (const auto& [key, value] : entry.entries()) timed = timed.with(key, value);
  std::vector<input::Value> entries = scenario.at("timeline").items();
  entries.push_back(timed.with("injected", input::parse_yaml("true", "<entry>")));
  return scenario.with("timeline", scenario.at("timeline").with_items(entries));
}

// Gives a running `plan` the timeline of `later`, and all that follows from it.
void adopt_timeline(Plan& plan, Plan later) {
  plan.timeline = std::move(later.timeline);
  plan.rate_changes = std::move(later.rate_changes);
  plan.eventful_lives = std::move(later.eventful_lives);
  plan.weight_changes = std::move(later.weight_changes);
  plan.link_profiles = std::move(later.link_profiles);
  plan.links_in_profile = std::move(later.links_in_profile);
  plan.profile_of_link = std::move(later.profile_of_link);
  plan.warnings = std::move(later.warnings);
}

// Nothing if the entry does not concern that life of the agent.
std::optional<control::ToAgent> amendment(const Plan& before, const Plan& after, AgentIndex agent,
                                          std::uint32_t life, TrueTime time) {
  control::ToAgent message;
  control::Amend& amend = *message.mutable_amend();
  const std::vector<Fault>& faults = after.lives(agent)[life].faults;
  const auto end = std::ranges::upper_bound(faults, time, {}, &Fault::time);
  const auto added = std::ssize(faults) - std::ssize(before.lives(agent)[life].faults);
  for (auto fault = end - added; fault != end; ++fault) transport::copy_fields(*fault, *amend.add_faults());
  for (const LinkIndex link : after.network.links_of(agent)) {
    if (after.profile(link) == before.profile(link)) continue;
    control::Configure::Neighbour& neighbour = *amend.add_neighbours();
    neighbour.set_id(after.network.sender[link]);
    transport::pack(after.profile(link), neighbour);
  }
  const RateSeries& rates = after.rate_changes_of(agent);
  if (added == 0 && amend.neighbours().empty() && rates.size() == before.rate_changes_of(agent).size())
    return std::nullopt;
  amend.set_time(time.seconds);
  transport::pack(rates, *amend.mutable_rate_changes());
  return message;
}

}  // namespace

Injector::~Injector() {
  for (const auto& [time, order] : accepted_)
    time <= now_() ? order.accept(time.seconds)
                   : order.refuse("the run ended before the entry's time had come");
}

bool Injector::tend() {
  for (; !accepted_.empty() && accepted_.begin()->first <= now_(); accepted_.erase(accepted_.begin()))
    accepted_.begin()->second.accept(accepted_.begin()->first.seconds);
  const std::optional<watch::Order> order = options_.server->take_order();
  if (!order) return false;
  try {
    last_ = inject(order->entry);
    accepted_.emplace(last_, *order);
  } catch (const InputError& error) {
    order->refuse(error.what());
    return false;
  }
  return true;
}

TrueTime Injector::inject(const std::string& text) {
  const input::Value entry = input::parse_yaml(text, "<entry>");
  // In real seconds: for the word to reach everyone, or for a process to start.
  const double notice = entry.is_map() && entry.at("restart") ? kRestartLead : 0.1 + plan_.agents() * 1e-4;
  // In lockstep, time stands still while the entry is passed on, so the notice need not grow with the speed.
  // The entry must still come after the frames that are on the air, or a kill would cut them short only in
  // the twin.
  const bool lockstep = options_.mode.lockstep;
  const double speed = lockstep ? std::min(options_.mode.speed, 1.0) : options_.mode.speed;
  const double longest_frame = lockstep ? 4 * plan_.channel_delay() : 0;
  for (double lead = notice;; lead *= 2) {  // until loading the scenario leaves enough of it
    const TrueTime time = std::max(round_up(now_() + (longest_frame + lead * speed), speed), last_);
    if (time >= TrueTime{plan_.duration}) throw InputError("the run is too near its end");
    const input::Value scenario = with_injected(*options_.scenario, entry, time);
    Plan later = load_plan(scenario);
    check_timeline(later, options_.mode);
    const input::Files files = results::make_way(
        options_.folder, {.files = resolved_scenario(later, scenario), .scenario = scenario},
        results::Earlier::kept);
    if (time - now_() < notice / 2 * speed) continue;
    amend(std::move(later), time);
    *options_.scenario = scenario;
    results::write_files(options_.folder, files);
    return time;
  }
}

// A process that is yet to be configured will get the new plan anyway.
void Injector::amend(Plan later, TrueTime time) {
  std::vector<std::pair<AgentIndex, control::ToAgent>> messages;
  for (AgentIndex agent = 0; agent < plan_.agents(); ++agent) {
    const Fleet::Member& member = fleet_[agent];
    if (member.stage != Fleet::Stage::running) continue;
    std::optional<control::ToAgent> message = amendment(plan_, later, agent, member.incarnation, time);
    if (!message) continue;
    if (member.peer->join().revision() < kRevisionThatAmends)
      throw InputError(
          fmt::format("the program of agent {} takes no entries during a run", fleet_.label(agent)));
    if (member.peer->join().revision() < kRevisionThatReweighs && changes_weights(later.lives(agent)))
      throw InputError(fmt::format("the program of agent {} takes no change of weight", fleet_.label(agent)));
    messages.emplace_back(agent, std::move(*message));
  }
  for (const auto& [agent, message] : messages) fleet_.send(agent, message);
  adopt_timeline(plan_, std::move(later));
  if (options_.log != nullptr) options_.log->set_timeline(plan_.timeline);
}

}  // namespace entrain::live
