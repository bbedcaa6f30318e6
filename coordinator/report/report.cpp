#include "coordinator/report/report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "coordinator/report/run_data.hpp"
#include "coordinator/report/tables.hpp"
#include "coordinator/results/json_tree.hpp"
#include "coordinator/results/output_file.hpp"
#include "coordinator/scenario/figures.hpp"

namespace entrain::report {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostNetworkRows = 2400;
constexpr std::ptrdiff_t kMostTracks = 6;

// summary.json, as far as the report needs it before the page takes over.
struct Summary {
  std::string kind;  // of page: run, sweep, paper or tune
  std::size_t agents = 0;
  std::vector<std::string> front;       // a sweep's two figures
  std::vector<std::string> components;  // of a run whose value is a vector
  std::vector<std::string> hidden;      // the hidden states of a system
  JsonText json;                        // all of it
};

Summary read_summary(const fs::path& folder) {
  auto [file, text, json] = results::read_stored_summary(folder);
  const std::string mode = json["mode"].is_string() ? json["mode"].get<std::string>() : "";
  if (mode != "run" && mode != "simulate" && mode != "sweep" && mode != "paper" && mode != "tune")
    throw InputError(file, 0,
                     "mode is not run, simulate, sweep, paper or tune; name a folder that Entrain wrote");

  Summary summary{.kind = mode == "simulate" ? "run" : mode};
  for (results::Json& component : json["components"]) {
    if (component.is_object() && component["name"].is_string())
      summary.components.push_back(component["name"]);
  }
  for (const results::Json& name : json["hidden"]) {
    if (name.is_string()) summary.hidden.push_back(name);
  }
  if (json["agents"].is_number_unsigned()) summary.agents = json["agents"].get<std::size_t>();
  for (const results::Json& figure : json["front"]) {
    if (figure.is_string()) summary.front.push_back(figure);
  }
  // In valid JSON a '<' can only be inside a string.
  for (const char letter : text) letter == '<' ? summary.json += "\\u003c" : summary.json += letter;
  return summary;
}

// The lines that a hunt told, if one wrote the folder.
JsonText hunt_story(const fs::path& folder) {
  constexpr std::size_t kMostBytes = std::size_t{16} << 20;
  if (!fs::exists(folder / "hunt.json")) return kNull;
  results::Json json =
      results::Json::parse(input::read_text(folder / "hunt.json", kMostBytes), nullptr, false);
  std::vector<std::string> lines;
  for (const results::Json& line : json.is_object() ? json["story"] : results::Json()) {
    if (line.is_string()) lines.push_back(line);
  }
  return json_strings(lines);
}

JsonText run_data(const fs::path& folder, const Summary& summary) {
  std::vector<std::string> shown;
  const JsonText energy = energy_data(folder / "agents.csv", summary.agents, shown);
  const JsonText events = events_data(folder / "events.csv", shown);
  const JsonText twin_events = events_data(folder / "twin" / "events.csv", shown);
  const std::vector<std::string_view> followed(shown.begin(),
                                               shown.begin() + std::min(std::ssize(shown), kMostTracks));
  const bool few = summary.agents <= kMostDrawnAgents;
  const auto columns = [&](const std::vector<std::string>& names, const char* prefix) {
    return json_array(names, [&](const std::string& name) {
      return states_data(folder / "states.csv", summary.agents, prefix + name);
    });
  };
  return json_object(
      {{"summary", summary.json},
       {"scenario", text_start(folder / "scenario.yaml")},
       {"story", hunt_story(folder)},
       {"components", columns(summary.components, "value_")},
       {"hidden", columns(summary.hidden, "hidden_")},
       {"network", sampled_table(folder / "network.csv", kMostNetworkRows)},
       {"twin_network", sampled_table(folder / "twin" / "network.csv", kMostNetworkRows)},
       {"states", states_data(folder / "states.csv", summary.agents)},
       {"events", events},
       {"twin_events", twin_events},
       {"raster_agents", json_strings(shown)},
       {"agents", few ? sampled_table(folder / "agents.csv", kMostDrawnAgents) : kNull},
       {"energy", energy},
       {"links", links_data(folder / "links.csv", summary.agents)},
       {"hops", sampled_table(folder / "hops.csv", kMostNetworkRows)},
       {"tracks", sampled_table(folder / "tracks.csv", kMostNetworkRows, {nullptr, "agent", followed})},
       {"timing", sampled_table(folder / "timing.csv", kMostNetworkRows)}});
}

// The columns of means.csv that are no figure's, or that belong to the front, to settling or to a crossing.
Selection::Columns core_columns(const Summary& summary) {
  std::vector<std::string> figures = {"t_con", "t_con_v1", "n_e", "n_e_v1", "t_settle", "n_settle"};
  figures.insert(figures.end(), summary.front.begin(), summary.front.end());
  return [figures = std::move(figures)](std::string_view name) {
    const bool statistic =
        name.ends_with("_mean") || name.ends_with("_low") || name.ends_with("_high") || name.ends_with("_n");
    return !statistic || std::ranges::count(figures, name.substr(0, name.rfind('_'))) > 0;
  };
}

// A large sweep gives up its lesser figures before it gives up points. The page has room for `shares` of
// these.
JsonText sweep_data(const fs::path& folder, const Summary& summary, std::size_t shares = 1) {
  const std::uintmax_t most_bytes = 3'000'000 / shares;
  const std::size_t most_points = std::max<std::size_t>(10'000 / shares, 100);
  const fs::path means = folder / "means.csv";
  const Selection columns{fs::exists(means) && fs::file_size(means) > most_bytes ? core_columns(summary)
                                                                                 : nullptr};
  return json_object(
      {{"summary", summary.json},
       {"scenario", text_start(folder / "scenario.yaml")},
       {"means", sampled_table(means, most_points, columns)},
       {"front", sampled_table(means, most_points / 5, {core_columns(summary), "pareto", {"1"}})},
       {"troubles", sampled_table(folder / "runs.csv", 20, {nullptr, "status", {"failed", "missed"}})}});
}

JsonText paper_run_data(const fs::path& folder) {
  const Summary summary = read_summary(folder);
  const std::string name = folder.filename().string();
  const auto is_plotted = [](std::string_view column) { return column == "time" || column == "v_lambda"; };
  std::vector<std::string> shown;
  energy_data(folder / "agents.csv", summary.agents, shown);
  const JsonText events = events_data(folder / "events.csv", shown);
  // The paper shows the clocks themselves on its first network only.
  const bool with_clocks = name.starts_with("random-");
  return json_object({{"name", json_string(name)},
                      {"summary", summary.json},
                      {"scenario", text_start(folder / "scenario.yaml")},
                      {"network", sampled_table(folder / "network.csv", kMostNetworkRows, {is_plotted})},
                      {"states", with_clocks ? states_data(folder / "states.csv", summary.agents) : kNull},
                      {"events", events},
                      {"raster_agents", json_strings(shown)},
                      {"links", links_data(folder / "links.csv", summary.agents)}});
}

JsonText paper_data(const fs::path& folder, const Summary& summary) {
  std::set<fs::path> folders;
  std::error_code absent;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder / "runs", absent)) {
    if (fs::exists(entry.path() / "summary.json")) folders.insert(entry.path());
  }
  const JsonText runs = json_array(folders, paper_run_data);
  return json_object({{"sweep", sweep_data(folder, summary)},
                      {"periodic", sampled_table(folder / "periodic" / "means.csv", kMostNetworkRows,
                                                 {core_columns(summary)})},
                      {"runs", runs}});
}

JsonText tune_data(const fs::path& folder, const Summary& summary) {
  return json_object({{"summary", summary.json},
                      {"scenario", text_start(folder / "scenario.yaml")},
                      {"trials", sampled_table(folder / "trials.csv", kMostNetworkRows)}});
}

JsonText page_data(const fs::path& folder, const Summary& summary) {
  if (summary.kind == "sweep") return sweep_data(folder, summary);
  if (summary.kind == "paper") return paper_data(folder, summary);
  if (summary.kind == "tune") return tune_data(folder, summary);
  return run_data(folder, summary);
}

JsonText compared_run_data(const fs::path& folder, const Summary& summary, std::size_t shares) {
  const std::size_t most_rows = std::clamp<std::size_t>(12'000 / shares, 50, kMostNetworkRows);
  return json_object({{"summary", summary.json},
                      {"scenario", text_start(folder / "scenario.yaml")},
                      {"network", sampled_table(folder / "network.csv", most_rows)}});
}

// The last parts of each path: as few as tell the folders apart.
std::vector<std::string> folder_labels(const std::vector<fs::path>& folders) {
  std::vector<fs::path> rests = folders;
  for (fs::path& rest : rests) rest = fs::canonical(rest);
  const std::size_t different = std::set(rests.begin(), rests.end()).size();
  std::vector<std::string> labels(folders.size());
  do {
    for (std::size_t i = 0; i < rests.size(); ++i) {
      labels[i] = rests[i].filename().string() + (labels[i].empty() ? "" : "/") + labels[i];
      rests[i] = rests[i].parent_path();
    }
  } while (std::set(labels.begin(), labels.end()).size() < different);
  return labels;
}

std::string filled(std::string_view page, std::string_view kind, const JsonText& content) {
  constexpr std::string_view kFiguresPlace = "{{figures}}";
  constexpr std::string_view kDataPlace = "{{data}}";
  const JsonText figures = json_array(figures_by_group(), [](const FigureKind& figure) {
    return json_strings(std::array{figure.name, figure.label, figure.unit, figure.help});
  });
  const std::size_t place = page.find(kDataPlace);
  std::string head(page.substr(0, place));
  head.replace(head.find(kFiguresPlace), kFiguresPlace.size(), figures);
  return fmt::format(R"({}{{"kind":"{}","content":{}}}{})", head, kind, content,
                     page.substr(place + kDataPlace.size()));
}

void write_page(const fs::path& folder, std::string_view kind, const JsonText& content) {
  results::replace_file(folder / "report.html", filled(kPage, kind, content));
}

}  // namespace

void write_report(const fs::path& folder, const std::optional<fs::path>& out_folder) {
  const Summary summary = read_summary(folder);
  write_page(out_folder.value_or(folder), summary.kind, page_data(folder, summary));
}

std::string live_page(const std::string& json) {
  return filled(kLivePage, "watch", json);
}

void write_comparison(const std::vector<fs::path>& folders, const fs::path& out_folder) {
  const JsonText entries = json_array(folders, [&](const fs::path& folder) {
    const Summary summary = read_summary(folder);
    return summary.kind == "run" ? compared_run_data(folder, summary, folders.size())
                                 : sweep_data(folder, summary, folders.size());
  });
  write_page(out_folder, "comparison",
             json_object({{"labels", json_strings(folder_labels(folders))}, {"entries", entries}}));
}

}  // namespace entrain::report
