// The command line.
#include <CLI/CLI.hpp>

#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/input/error.hpp"
#include "entrain/coordinator_main.hpp"

namespace entrain::cli {
namespace {

using Command = int (*)(const Options&);

constexpr std::size_t kMostJobs = 4096;

study::Settings read_settings(const Options& options) {
  study::Settings settings;
  for (const std::string& setting : options.settings) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos) {
      throw InputError("--set " + setting + ": expected KEY=VALUE, such as trigger.sigma=0.3");
    }
    settings.emplace_back(setting.substr(0, equals), input::parse_yaml(setting.substr(equals + 1), "--set"));
  }
  if (!options.seed.empty()) settings.emplace_back("seed", input::parse_yaml(options.seed, "--seed"));
  if (!options.repeat.empty())
    settings.emplace_back("sweep.repeat", input::parse_yaml(options.repeat, "--repeat"));
  return settings;
}

std::optional<study::Shard> read_shard(const std::string& text) {
  if (text.empty()) return std::nullopt;
  const std::size_t slash = text.find('/');
  if (slash == std::string::npos) throw InputError("--shard " + text + ": expected I/N, such as 1/8");
  const std::size_t count =
      input::parse_yaml(text.substr(slash + 1), "--shard: N").whole(1, study::kMostRuns);
  return study::Shard{input::parse_yaml(text.substr(0, slash), "--shard: I").whole(1, count), count};
}

class Parser {
 public:
  Parser() {
    app_.set_version_flag("--version", "entrain " ENTRAIN_VERSION);
    app_.require_subcommand(0, 1);
    app_.footer(
        "Exit status: 0 done, 1 the run failed or missed an expect, 2 bad usage or input, 130 interrupted.");

    CLI::App& run = add("run", "Run a scenario with one process for each agent, over UDP", run_command);
    takes_scenario(run);
    writes_folder(run);
    takes_speed(run);
    run.add_flag("--exact", options_.mode.exact,
                 "Run the processes in lockstep, so that the events are those of simulate");
    takes_pcap(run);
    run.add_flag("--watch", options_.watch,
                 "Serve a live page on loopback, from which the run can be steered");

    CLI::App& inject = add("inject", "Add a timeline entry to a run that is under way", inject_command);
    inject.add_option("folder", options_.out, "The run's results folder")->type_name("DIR")->required();
    inject.add_option("entry", options_.entry, "A timeline entry without `at`, such as '{kill: 2}'")
        ->type_name("ENTRY")
        ->required();

    CLI::App& simulate = add("simulate", "Run a scenario in virtual time", simulate_command);
    takes_scenario(simulate);
    writes_folder(simulate);
    takes_pcap(simulate);
    takes_jobs(simulate, "Threads for a large network (default: one for each core)");

    CLI::App& check = add("check", "Validate a scenario and describe its network", check_command);
    takes_scenario(check);
    check.add_flag("--json", options_.json, "Print JSON");

    add("explain", "Say what a key, a figure or a warning means", explain_command)
        .add_option("name", options_.topic,
                    "Such as links.jitter, t_settle or unsettled (default: list them)")
        ->type_name("NAME");

    add("example", "List the examples, or copy one and its data files here", example_command)
        .add_option("name", options_.topic, "Such as demo (default: list them)")
        ->type_name("NAME");

    CLI::App& sweep = add("sweep", "Run a scenario over a grid of settings", sweep_command);
    takes_scenario(sweep);
    runs_many(sweep).footer(kResuming);
    sweep.add_option("--shard", options_.shard, "Run only part I of N; I counts from 1")->type_name("I/N");
    takes_speed(sweep)->needs(sweep.add_flag("--real", options_.real,
                                             "Use real processes, one run at a time unless --jobs is given"));

    CLI::App& tune = add("tune", "Search a scenario's keys for the best setting", tune_command);
    takes_scenario(tune);
    runs_many(tune);

    CLI::App& hunt = add("hunt", "Search for the faults that make a scenario miss its expect", hunt_command);
    takes_scenario(hunt);
    runs_many(hunt);

    CLI::App& paper = add("paper", "Repeat the paper's simulations and judge its findings", paper_command);
    takes_settings(paper);
    runs_many(paper).footer(kResuming);
    paper.add_option("--repeat", options_.repeat, "Draws of the clock rates (default: 10)")->type_name("N");

    CLI::App& report =
        add("report", "Rebuild a folder's report, merge shards, or compare folders", report_command);
    report.add_option("folders", options_.folders, "Results folders")->type_name("DIR")->required();
    writes_folder(report);

    CLI::App& deploy = add("deploy", "Write the files that run a scenario in containers", deploy_command);
    deploy.add_option("platform", options_.platform, "Where the containers will run")
        ->check(CLI::IsMember({"compose", "kubernetes"}))
        ->required();
    takes_scenario(deploy);
    writes_folder(deploy);
    takes_speed(deploy);
    deploy.add_option("--image", options_.image, "The image with Entrain in it (default: entrain)")
        ->type_name("NAME");
    deploy
        .add_option("--pods", options_.pods,
                    "Kubernetes Pods for the agents (default: one each, or 4 for over 50)")
        ->type_name("N")
        ->check(CLI::Range(1, 1000).description(""));
  }

  int run(int argc, char** argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::ExtrasError&) {
      std::cerr << "error: " << printable(describe_extra()) << '\n';
      return kBadInput;
    } catch (const CLI::ParseError& error) {
      return app_.exit(error) == 0 ? kDone : kBadInput;
    }
    if (command_ != nullptr) return command_(options_);
    std::cerr << app_.help();
    return kBadInput;
  }

 private:
  [[nodiscard]] std::string describe_extra() const {
    const std::vector<CLI::App*> given = app_.get_subcommands();
    const std::string word = app_.remaining(true).at(0);
    if (given.empty() && !word.starts_with('-'))
      return "there is no command '" + word + "'; see entrain --help";
    const std::string command = given.empty() ? "entrain" : "entrain " + given.front()->get_name();
    return command + " does not take '" + word + "'; see " + command + " --help";
  }

  CLI::App& add(const std::string& name, const std::string& description, Command command) {
    CLI::App& subcommand = *app_.add_subcommand(name, description);
    subcommand.callback([this, command] { command_ = command; });
    subcommand.add_flag("-q,--quiet", options_.quiet, "No progress or notes; warnings and errors still show");
    const auto set_level = [this](const std::string& text) {
      const std::optional<LogLevel> level = parse_log_level(text);
      if (!level) throw CLI::ValidationError("--log-level", std::string("expected ") + kLogLevels);
      options_.log_level = *level;
    };
    subcommand
        .add_option_function<std::string>("--log-level", set_level,
                                          std::string("What to log: ") + kLogLevels + " (default: info)")
        ->type_name("LEVEL");
    subcommand.set_version_flag("--version", "entrain " ENTRAIN_VERSION);
    return subcommand;
  }

  void takes_settings(CLI::App& command) {
    command
        .add_option("--set", options_.settings,
                    "Change one scenario key, such as trigger.sigma=0.3; repeatable")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    command.add_option("--seed", options_.seed, "The seed of every random draw")->type_name("N");
  }

  void takes_scenario(CLI::App& command) {
    command.add_option("scenario", options_.scenario, "A scenario in YAML or JSON")
        ->type_name("FILE")
        ->required();
    takes_settings(command);
  }

  CLI::Option* takes_speed(CLI::App& command) {
    const auto in_range = [](const std::string& text) {
      char* end = nullptr;
      const double speed = std::strtod(text.c_str(), &end);
      return text == "max" || (*end == '\0' && speed >= 1e-3 && speed <= 1e6)
                 ? ""
                 : "expected a number from 0.001 to 1000000, or max";
    };
    const auto take = [this](const std::string& text) {
      options_.mode.speed = text == "max" ? kNever : std::strtod(text.c_str(), nullptr);
      options_.mode.exact = options_.mode.exact || text == "max";
    };
    return command
        .add_option_function<std::string>("--speed", take,
                                          "Scenario seconds in each real second (default: 1); max is as fast "
                                          "as possible, and implies --exact")
        ->type_name("X")
        ->check(in_range);
  }

  void takes_pcap(CLI::App& command) {
    command.add_flag("--pcap", options_.mode.pcap,
                     "Write the datagrams to packets.pcap, for Wireshark or tshark");
  }

  void writes_folder(CLI::App& command) {
    command.add_option("-o,--out", options_.out, "Where to write (default: a new folder under results/)")
        ->type_name("DIR");
    command.add_flag("--force", options_.force, "Replace earlier results in that folder");
  }

  void takes_jobs(CLI::App& command, const std::string& meaning) {
    command.add_option("-j,--jobs", options_.jobs, meaning)->type_name("N");
  }

  CLI::App& runs_many(CLI::App& command) {
    writes_folder(command);
    takes_jobs(command, "Runs at once (default: one for each core)");
    return command;
  }

  static constexpr const char* kResuming =
      "To resume after an interruption, repeat the command with the same --out.";

  CLI::App app_{"Entrain emulates event-triggered consensus and clock synchronisation.", "entrain"};
  Options options_;
  Command command_ = nullptr;
};

}  // namespace

experiment::Request request_of(const Options& options, const std::optional<input::Value>& scenario) {
  experiment::Request request{
      .scenario = scenario ? *scenario : input::read_yaml(options.scenario),
      .settings = read_settings(options),
      .out = {options.out, std::filesystem::path(options.scenario).stem(), options.force},
      .log_level = options.log_level,
      .mode = options.mode,
      .watch = options.watch,
      .real = options.real,
      .shard = read_shard(options.shard)};
  if (!options.jobs.empty()) request.jobs = input::parse_yaml(options.jobs, "--jobs").whole(1, kMostJobs);
  return request;
}

}  // namespace entrain::cli

int entrain::coordinator_main(int argc, char** argv) {
  try {
    return cli::Parser().run(argc, argv);
  } catch (const InputError& error) {
    cli::Console({}).error(error.what());
    return cli::kBadInput;
  } catch (const std::bad_alloc&) {
    cli::Console({}).error("out of memory");
  } catch (const std::exception& error) {
    cli::Console({}).error(error.what());
  }
  return cli::kFailed;
}
