#include "coordinator/results/run_writer.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include "coordinator/results/csv.hpp"
#include "coordinator/results/json.hpp"
#include "coordinator/scenario/target.hpp"

namespace entrain::results {
namespace {

template <class Format, class... Cells>
void write_row(OutputFile& file, const Format& format, const Cells&... cells) {
  fmt::memory_buffer row;
  fmt::format_to(fmt::appender(row), format, cells...);
  file.write({row.data(), row.size()});
}

std::string radio_cells(const Plan& plan, const Outcome& outcome, AgentIndex agent) {
  if (outcome.radios.empty()) return "0,0,,,,,,,,";
  const auto& [collided, channel_busy, seconds] = outcome.radios[agent];
  return fmt::format("{},{},{},{}", collided, channel_busy, fmt::join(seconds, ","),
                     fmt::join(plan.radio.energies(seconds), ","));
}

void write_agents(const std::filesystem::path& folder, const Plan& plan, const Outcome& outcome) {
  OutputFile file(draft_of(folder / "agents.csv"));
  file.write(
      "agent,pid,host,rate,broadcasts,packets_sent,packets_delivered,packets_dropped,packets_rejected,"
      "bytes_sent,bytes_received,energy,energy_idle,lifetime,position_x,position_y,position_z,"
      "packets_collided,packets_channel_busy,time_sleep,time_listen,time_receive,time_send,"
      "energy_sleep,energy_listen,energy_receive,energy_send\n");
  const auto& positions = plan.network.positions;
  for (AgentIndex agent = 0; agent < outcome.tallies.size(); ++agent) {
    const Tally& tally = outcome.tallies[agent];
    const Placement place = outcome.placements.empty() ? Placement{} : outcome.placements[agent];
    write_row(file, FMT_COMPILE("{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{}\n"),
              csv_text(plan.network.names[agent]), place.pid > 0 ? std::to_string(place.pid) : "",
              csv_text(place.host), plan.rate[agent], tally.broadcasts, tally.sent, tally.delivered,
              tally.dropped, tally.rejected(), tally.bytes_sent, tally.bytes_received, tally.energy,
              idle_energy(plan, agent, outcome.metrics.end), csv_number(lifetime(plan, outcome, agent)),
              positions.empty() ? ",," : fmt::to_string(fmt::join(positions[agent], ",")),
              radio_cells(plan, outcome, agent));
  }
  file.close();
  std::filesystem::rename(draft_of(folder / "agents.csv"), folder / "agents.csv");
}

// The mean over the run of what a trace measured.
double measured_loss(const LinkProfile& profile, TrueTime end) {
  double integral = 0;
  for (std::size_t i = 0; i < profile.size(); ++i) {
    const TrueTime until = i + 1 < profile.size() ? profile[i + 1].from : end;
    integral += profile[i].settings.measured_loss * (until - std::max(profile[i].from, TrueTime{0}));
  }
  return integral / end.seconds;
}

double share_in_range(const Plan& plan, AgentIndex listener, LinkIndex link) {
  if (!plan.movement) return 1;
  double seconds = 0;
  for (const Contact& contact : plan.contacts_on(listener, link)) seconds += contact.to - contact.from;
  return seconds / plan.duration;
}

void write_links(const std::filesystem::path& folder, const Plan& plan) {
  const topology::Network& network = plan.network;
  OutputFile file(folder / "links.csv");
  file.write("from,to,weight,delay,jitter,loss,in_range\n");
  for (AgentIndex listener = 0; listener < plan.agents(); ++listener) {
    for (const LinkIndex link : network.links_of(listener)) {
      const LinkSettings& settings = plan.profile(link).front().settings;
      const double loss =
          settings.loss + (1 - settings.loss) * measured_loss(plan.profile(link), {plan.duration});
      file.write(fmt::format("{},{},{},{},{},{},{}\n", csv_text(network.names[network.sender[link]]),
                             csv_text(network.names[listener]), network.weight[link], settings.delay,
                             settings.jitter, loss, share_in_range(plan, listener, link)));
    }
  }
  file.close();
}

// Each agent's turning points, between which it goes straight and evenly.
void write_tracks(const std::filesystem::path& folder, const Plan& plan) {
  OutputFile file(folder / "tracks.csv");
  file.write("time,agent,x,y,z\n");
  for (AgentIndex agent = 0; agent < plan.agents(); ++agent) {
    const Track& track = plan.movement->tracks[agent];
    const std::string name = csv_text(plan.network.names[agent]);
    const auto write = [&](TrueTime time, const Place& place) {
      file.write(fmt::format("{},{},{}\n", time.seconds, name, fmt::join(place, ",")));
    };
    const TrueTime end{plan.duration};
    for (std::size_t i = 0; i < track.size() && track[i].start < end; ++i) {
      constexpr double kLeastJump = 1e-3;  // metres
      if (i > 0 && distance(track[i - 1].at(track[i].start), track[i].from) > kLeastJump)
        write(track[i].start, track[i - 1].at(track[i].start));
      write(track[i].start, track[i].from);
    }
    write(end, place_at(track, end));
  }
  file.close();
}

void write_hops(const std::filesystem::path& folder, const std::vector<HopError>& rows) {
  if (rows.empty()) return;
  std::string text = "hops,agents,mean,max\n";
  for (std::size_t i = 0; i < rows.size(); ++i)
    text += fmt::format("{},{},{},{}\n", i + 1, rows[i].agents, rows[i].mean, rows[i].max);
  replace_file(folder / "hops.csv", text);
}

void write_timing(const std::filesystem::path& folder, const Timing& timing) {
  std::string text = "from,to,timers,packets\n";
  for (const TimingBin& bin : timing.histogram) {
    text += fmt::format("{},{},{},{}\n", bin.from, bin.to, bin.timers, bin.packets);
  }
  replace_file(folder / "timing.csv", text);
}

}  // namespace

SeriesWriter::SeriesWriter(const std::filesystem::path& folder, const Plan& plan, bool with_states)
    : network_(folder / "network.csv"), is_vector_(plan.is_vector()) {
  network_.write("time,live,v1,v2,v_lambda,y_mean,y_min,y_max,clock_spread,broadcasts");
  const bool has_leader = plan.problem == Problem::clock && !plan.network.leaders.empty();
  network_.write(is_vector_ ? ",spread" : has_leader ? ",leader_error" : "");
  if (const auto& target = plan.output.target) {
    network_.write(",tracking_error");
    for (const std::size_t component : target->components())
      network_.write(is_vector_ ? ",reference_" + plan.algorithm->components[component] : ",reference");
  }
  network_.write("\n");
  if (plan.output.record_events) {
    for (const std::string& name : plan.network.names) name_cells_.push_back(csv_text(name));
    events_.emplace(folder / "events.csv").write("time,agent,cause,value,local_time\n");
    std::string heading = "time,agent,x,y,local_time,virtual_time";
    for (const std::string& name : plan.algorithm->components) heading += ",value_" + name;
    for (const std::string& name : plan.algorithm->hidden) heading += ",hidden_" + name;
    if (with_states) states_.emplace(folder / "states.csv").write(heading + "\n");
  }
  flush();
}

void SeriesWriter::on_event(AgentIndex agent, const BroadcastRecord& record) {
  write_row(*events_, FMT_COMPILE("{},{},{},{},{}\n"), record.time.seconds, name_cells_[agent],
            name_of(record.cause), record.value, record.local_time);
}

void SeriesWriter::on_agent_sample(TrueTime time, AgentIndex agent, const AgentSample& sample) {
  if (!states_) return;
  const std::string components = is_vector_ ? fmt::format(",{}", fmt::join(sample.components, ",")) : "";
  write_row(*states_, FMT_COMPILE("{},{},{},{},{},{}{}\n"), time.seconds, name_cells_[agent], sample.x,
            sample.y, sample.local_time, sample.virtual_time, components);
}

void SeriesWriter::on_network_sample(TrueTime time, const NetworkSample& sample) {
  std::string last = is_vector_ ? fmt::format(",{}", sample.spread) : "";
  if (sample.leader_error) last = fmt::format(",{}", sample.leader_error->size);
  if (!sample.reference.empty())
    last += fmt::format(",{},{}", sample.tracking_error, fmt::join(sample.reference, ","));
  network_.write(fmt::format("{},{},{},{},{},{},{},{},{},{}{}\n", time.seconds, sample.live, sample.v1,
                             sample.v2, sample.v_lambda, sample.y_mean, sample.y.low, sample.y.high,
                             sample.clocks.gap().size, sample.broadcasts, last));
}

void SeriesWriter::flush() {
  network_.flush();
  if (events_) events_->flush();
  if (states_) states_->flush();
}

void SeriesWriter::close() {
  network_.close();
  if (events_) events_->close();
  if (states_) states_->close();
}

void write_opening(const std::filesystem::path& folder, const Plan& plan, const Outcome& so_far) {
  replace_file(folder / "summary.json", summary_json(plan, so_far, nullptr));
  if (plan.output.record_events) write_links(folder, plan);
  if (plan.output.record_events && plan.movement) write_tracks(folder, plan);
}

void write_outcome(const std::filesystem::path& folder, const Plan& plan, const Outcome& outcome,
                   const Outcome* twin) {
  write_agents(folder, plan, outcome);
  if (outcome.metrics.clocks) write_hops(folder, outcome.metrics.clocks->by_hops);
  if (outcome.timing) write_timing(folder, *outcome.timing);
  replace_file(folder / "summary.json", summary_json(plan, outcome, twin));
}

}  // namespace entrain::results
