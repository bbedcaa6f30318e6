// A file counts as a result by its name, by how it begins, and by the command that wrote the folder. That
// needs no list in the folder, so it holds for the folders of every release, and for those of a killed run.
#include "coordinator/results/claim.hpp"

#include <fnmatch.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <fstream>
#include <set>

#include "coordinator/input/error.hpp"
#include "coordinator/input/text.hpp"
#include "coordinator/input/yaml_node.hpp"
#include "coordinator/results/output_file.hpp"

namespace entrain::results {
namespace {

namespace fs = std::filesystem;

struct KnownFile {
  const char* name;
  const char* opening;  // a pattern for its first bytes, in which ~ stands for a zero byte
  unsigned writers;
  bool is_proof = false;  // that one of those commands wrote the folder
};

constexpr unsigned kOneRun = kSimulate | kRun | kHunt;
constexpr unsigned kDeploy = kCompose | kKubernetes;

// summary.json is removed first, so that a half-cleared folder never passes for a finished one.
constexpr auto kKnownFiles = std::to_array<KnownFile>({
    {"summary.json", R"({*"entrain": *"mode": "simulate"*)", kSimulate | kHunt, true},
    {"summary.json", R"({*"entrain": *"mode": "run"*)", kRun, true},
    {"summary.json", R"({*"entrain": *"mode": "sweep"*)", kSweep, true},
    {"summary.json", R"({*"entrain": *"mode": "paper"*)", kSweep, true},
    {"summary.json", R"({*"entrain": *"mode": "tune"*)", kTune, true},
    {"hunt.json", R"({*"hunt": *"complete": *)", kHunt, true},
    {"smallest.yaml", "# The smallest case that `entrain hunt` found.*", kHunt},
    {"report.html", "<!doctype html>*<title>Entrain report</title>*", kOneRun | kSweep | kTune | kReport},
    {"events.csv", "time,agent,cause,value,*", kOneRun},
    {"states.csv", "time,agent,x,y,local_time,*", kOneRun},
    {"network.csv", "time,live,v1,v2,*", kOneRun},
    {"agents.csv", "agent,pid,host,rate,*", kOneRun},
    {"links.csv", "from,to,weight,delay,jitter,loss*", kOneRun},
    {"hops.csv", "hops,agents,mean,max\n*", kOneRun},
    {"tracks.csv", "time,agent,x,y,z\n*", kOneRun},
    {"timing.csv", "from,to,timers,packets\n*", kOneRun},
    {"packets.pcap", "\xa1\xb2<M~\x02~\x04*", kSimulate | kRun},
    {"twin/events.csv", "time,agent,cause,value,*", kRun},
    {"twin/network.csv", "time,live,v1,v2,*", kRun},
    {"records.bin", "~~*", kRun},
    {"control", "[1-9]*[0-9] [0-9a-f][0-9a-f]*[0-9a-f]\n", kRun},
    {"run.log", "[dewi]?????? ?????????????? [act]*: *", kOneRun, true},
    {"runs.csv", "*seed,t_con,t_con_v1,*", kSweep},
    {"means.csv", "*runs,failed,missed,unconverged,*", kSweep},
    {"trials.csv", "stage,*,seed,runs,within,holds,*", kTune},
    {"best.yaml", "# The best setting that `entrain tune` found.*", kTune},
    {"compose.yaml", "# Start with ./run, *", kCompose, true},
    {"run", "#!/bin/sh\n# Runs the scenario, leaves its results *", kDeploy},
    {"run.yaml", "# One run. It needs volume.yaml, *", kKubernetes, true},
    {"volume.yaml", "# Holds the results of every run, *", kKubernetes},
    {"reader.yaml", "# Mounts the results for an hour, *", kKubernetes},
});

constexpr const char* kScenario = "scenario.yaml";
constexpr const char* kSmallest = "smallest.yaml";
// The names of the copies that a saved scenario may refer to.
constexpr auto kCopies = std::to_array({"network", "network.*", "network-source.*", "movement", "movement.*",
                                        "trace-*.csv", "firmware.so", "inputs/*"});
// Starts a line of a saved scenario, if the user's own file lay where a copy of it would have gone.
constexpr std::string_view kNoCopy = "# Entrain did not write ";

std::string no_copy_line(const std::string& name) {
  return std::string(kNoCopy) + input::quote_yaml(name) + "\n";
}

// What stands in the way of writing `name`: something of that name, or a link or a file as its folder.
std::optional<fs::path> occupant(const fs::path& folder, const fs::path& name) {
  const fs::file_status parent = fs::symlink_status(folder / name.parent_path());
  if (name.has_parent_path() && fs::exists(parent) && !fs::is_directory(parent)) return name.parent_path();
  return fs::exists(fs::symlink_status(folder / name)) ? std::optional(name) : std::nullopt;
}

// No run writes a symbolic link, or through one.
bool is_plain_file(const fs::path& folder, const fs::path& name) {
  return occupant(folder, name) == name && fs::is_regular_file(fs::symlink_status(folder / name));
}

bool opens_as(const fs::path& folder, const KnownFile& file) {
  if (!is_plain_file(folder, file.name)) return false;
  std::string opening(4096, '\0');
  std::ifstream stream(folder / file.name, std::ios::binary);
  opening.resize(static_cast<std::size_t>(stream.read(opening.data(), std::ssize(opening)).gcount()));
  std::ranges::replace(opening, '\0', '~');
  return ::fnmatch(file.opening, opening.c_str(), 0) == 0;
}

bool holds(const fs::path& file, const std::string& contents) {
  std::error_code missing;
  return fs::file_size(file, missing) == contents.size() && input::read_bytes(file) == contents;
}

// Whether the text is laid out as a run or a sweep saves it, and has no comment of the user's.
bool is_saved_scenario(std::string_view text) {
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (text[i] == '"') quoted = !quoted;
    if (text[i] == '#' && !quoted && !text.substr(i).starts_with(kNoCopy)) return false;
  }
  const auto has_line = [&](const std::string& line) {
    return text.starts_with(line) || input::contains(text, "\n" + line);
  };
  return text.starts_with("version: 1\nproblem: ") || has_line("sweep:\n  repeat: ") ||
         has_line("tune:\n  over:\n");
}

// This searches the text, because parsing a large scenario would take as long as a short run.
bool names_copy(std::string_view text, const std::string& name) {
  const auto fits = [&](const char* copy) { return ::fnmatch(copy, name.c_str(), 0) == 0; };
  if (std::ranges::none_of(kCopies, fits) || input::contains(text, no_copy_line(name))) return false;
  const std::string word = input::quote_yaml(name);
  for (std::size_t place = 0; (place = text.find(word, place + 1)) != std::string_view::npos;) {
    if (input::contains_any(text.substr(place - 1, 1), " [") &&
        input::contains_any(text.substr(place + word.size(), 1), "\n,]}"))
      return true;
  }
  return false;
}

// scenario.yaml and the copies that it names, if a run saved it. A hunt's smallest.yaml has copies of its
// own.
std::vector<std::string> saved_scenario(const fs::path& folder, bool with_smallest) {
  if (!is_plain_file(folder, kScenario)) return {};
  std::string text = input::read_bytes(folder / kScenario);
  if (!is_saved_scenario(text)) return {};
  if (with_smallest) text += input::read_bytes(folder / kSmallest);
  std::vector<std::string> names{kScenario};
  for (const fs::path within : {"", "inputs"}) {
    std::error_code missing;
    for (const fs::directory_entry& entry : fs::directory_iterator(folder / within, missing)) {
      const std::string name = within / entry.path().filename();
      if (names_copy(text, name) && is_plain_file(folder, name)) names.push_back(name);
    }
  }
  return names;
}

// The files in a folder that Entrain wrote.
struct Written {
  explicit Written(const fs::path& folder) {
    for (const KnownFile& file : kKnownFiles)
      writers |= file.is_proof && opens_as(folder, file) ? file.writers : 0;
    for (const KnownFile& file : kKnownFiles) {
      if ((file.writers & (writers | kReport)) == 0 || !is_plain_file(folder, file.name)) continue;
      if (!opens_as(folder, file) && !fs::is_empty(folder / file.name)) continue;
      all.insert(file.name);
      if ((file.writers & kDeploy) == 0) results.emplace_back(file.name);
    }
    if (writers == kNoWriter) return;
    for (const std::string& name : saved_scenario(folder, all.contains(kSmallest)))
      all.insert(results.emplace_back(name));
  }

  unsigned writers = kNoWriter;
  std::set<std::string> all;
  std::vector<std::string> results;  // all but the files for containers, in the order of their removal
};

// Takes every word for a file's name, so that no key can be overlooked.
void add_named_files(const input::YamlNode& node, std::set<fs::path>& files) {
  if (node.text.find_first_not_of("0123456789.e+-") != std::string::npos)
    files.insert(node.origin->folder / node.text);
  for (const input::NodePointer& child : node.children) add_named_files(*child, files);
}

// The files that a command reads, by whichever path or link.
class Inputs {
 public:
  explicit Inputs(const Claim& claim) {
    std::set<fs::path> files;
    if (claim.scenario) {
      files.insert(claim.scenario->node().origin->name);
      add_named_files(claim.scenario->node(), files);
    }
    for (const fs::path& folder : claim.folders) files.insert(fs::directory_iterator(folder), {});
    for (const fs::path& file : files) {
      if (const std::optional<Identity> identity = identity_of(file)) identities_.insert(*identity);
    }
  }

  [[nodiscard]] bool contains(const fs::path& file) const {
    const std::optional<Identity> identity = identity_of(file);
    return identity && identities_.contains(*identity);
  }

 private:
  using Identity = std::pair<dev_t, ino_t>;

  static std::optional<Identity> identity_of(const fs::path& file) {
    struct stat status {};
    if (::stat(file.c_str(), &status) != 0) return std::nullopt;
    return Identity(status.st_dev, status.st_ino);
  }

  std::set<Identity> identities_;
};

// Takes the files that are there already out of the claim, and returns their names.
std::set<std::string> settle_files(const fs::path& folder, const Written& written, Claim& claim) {
  std::set<std::string> there;
  if (!claim.files.contains(kScenario)) return there;
  std::string& scenario = claim.files.at(kScenario);
  for (const auto& [name, contents] : claim.files) {
    if (name == kScenario || !holds(folder / name, contents)) continue;
    there.insert(name);
    if (!written.all.contains(name)) scenario += no_copy_line(name);
  }
  std::error_code missing;
  const bool is_rerun = claim.scenario_unchanged && written.writers != kNoWriter &&
                        fs::equivalent(claim.scenario->node().origin->name, folder / kScenario, missing);
  if (is_rerun || (written.all.contains(kScenario) && holds(folder / kScenario, scenario)))
    there.insert(kScenario);
  for (const std::string& name : there) claim.files.erase(name);
  return there;
}

}  // namespace

input::Files make_way(const fs::path& folder, Claim claim, Earlier earlier) {
  const Written written(folder);
  const Inputs inputs(claim);
  const std::set<std::string> there = settle_files(folder, written, claim);

  const auto check = [&](const std::string& name) {
    const std::optional<fs::path> found = occupant(folder, name);
    const bool is_read = inputs.contains(folder / name);
    if (!found || (written.all.contains(name) && !is_read)) return;
    throw InputError(
        (folder / *found).string(), 0,
        std::string(is_read ? "this command reads this file" : "this is no result of Entrain's") +
            ", so it is never replaced; move it, or choose another folder with --out");
  };
  for (const auto& [name, contents] : claim.files) check(name);
  for (const KnownFile& file : kKnownFiles) {
    if ((file.writers & claim.writer) != 0 && !there.contains(file.name)) check(file.name);
  }

  for (const std::string& name : written.results) {
    if (earlier == Earlier::kept || there.contains(name) || inputs.contains(folder / name)) continue;
    fs::remove(folder / name);
    if (input::contains(name, "/")) ::rmdir((folder / name).parent_path().c_str());  // once it is empty
  }
  return std::move(claim.files);
}

void write_files(const fs::path& folder, const input::Files& files) {
  for (const auto& [name, contents] : files) {
    fs::create_directories((folder / name).parent_path());
    replace_file(folder / name, contents);
  }
}

}  // namespace entrain::results
