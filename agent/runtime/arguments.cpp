// The agent's command line. getopt keeps the program small: a run starts a thousand of it.
#include <getopt.h>

#include <array>
#include <cstdio>
#include <cstdlib>

#include "agent/runtime/session.hpp"
#include "agent/transport/keys.hpp"
#include "entrain/agent_main.hpp"

namespace entrain {
namespace {

constexpr const char* kUsage = R"(usage: entrain-agent --join HOST:PORT [OPTION...]
Runs one agent for the coordinator at HOST:PORT ([ADDRESS]:PORT for IPv6).

  --name NAME              the scenario's agent to be (default: any that is free)
  --bind HOST[:PORT]       where to receive UDP (default: the address that reaches the coordinator, a free port)
  --advertise HOST[:PORT]  where other agents should send, if that differs
  --token-file FILE        the shared token (default: $ENTRAIN_TOKEN); needed for any address but loopback
  --wait SECONDS           how long to keep trying to reach the coordinator (default: 60)
  --supervise              for launchers: start the agents that the coordinator names on standard input
  --log-level LEVEL        on standard error: debug, info (default), warning, error or off
  -q, --quiet              do not report waiting for, or losing, the coordinator
  -h, --help
  --version

Exit status: 0 done, 1 failed or refused, 2 bad usage.
)";

constexpr auto kFlags = std::to_array<option>({{"join", required_argument, nullptr, 'j'},
                                               {"name", required_argument, nullptr, 'n'},
                                               {"bind", required_argument, nullptr, 'b'},
                                               {"advertise", required_argument, nullptr, 'a'},
                                               {"token-file", required_argument, nullptr, 't'},
                                               {"wait", required_argument, nullptr, 'w'},
                                               {"supervise", no_argument, nullptr, 's'},
                                               {"log-level", required_argument, nullptr, 'l'},
                                               {"quiet", no_argument, nullptr, 'q'},
                                               {"help", no_argument, nullptr, 'h'},
                                               {"version", no_argument, nullptr, 'v'},
                                               {}});

double parse_wait(const char* text) {
  char* end = nullptr;
  const double seconds = std::strtod(text, &end);
  if (end == text || *end != '\0' || !(seconds >= 0))
    throw transport::SetupError("--wait takes a number of seconds");
  return seconds;
}

LogLevel parse_level_flag(const char* text) {
  const std::optional<LogLevel> level = parse_log_level(text);
  if (!level) throw transport::SetupError(std::string("--log-level takes ") + kLogLevels);
  return *level;
}

int run_flags(int argc, char** argv) {
  using transport::Endpoint;
  using transport::SetupError;
  runtime::Settings settings;
  std::string token_file;
  bool supervise = false;
  for (int flag = 0; (flag = ::getopt_long(argc, argv, "qh", kFlags.data(), nullptr)) != -1;) {
    if (flag == 'h' || flag == 'v') {
      std::fputs(flag == 'h' ? kUsage : "entrain-agent " ENTRAIN_VERSION "\n", stdout);
      return 0;
    }
    if (flag == '?') throw SetupError("see --help");
    if (flag == 'j') settings.coordinator = Endpoint::parse(optarg);
    if (flag == 'n') settings.name = optarg;
    if (flag == 'b') settings.bind = Endpoint::parse(optarg);
    if (flag == 'a') settings.advertise = Endpoint::parse(optarg);
    if (flag == 't') token_file = optarg;
    if (flag == 'w') settings.wait = parse_wait(optarg);
    if (flag == 's') supervise = true;
    if (flag == 'l') settings.log_level = parse_level_flag(optarg);
    if (flag == 'q') settings.quiet = true;
  }
  if (optind < argc) throw SetupError(std::string("unexpected argument '") + argv[optind] + "'; see --help");
  if (settings.coordinator.port == 0) throw SetupError("--join HOST:PORT is required; see --help");
  if (supervise) return runtime::supervise(settings);
  settings.token = transport::find_token(token_file);
  return runtime::run_agent(settings);
}

}  // namespace

int agent_main(int argc, char** argv) {
  try {
    return run_flags(argc, argv);
  } catch (const transport::SetupError& error) {
    runtime::complain(error.what());
    return 2;
  } catch (const std::exception& error) {
    runtime::complain(error.what());
    return 1;
  }
}

}  // namespace entrain
