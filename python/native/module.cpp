// entrain._native: the experiment library, and the agent's main(). entrain/_native.pyi has the signatures.
#include <fmt/ranges.h>
#include <pybind11/stl.h>

#include "coordinator/experiment/experiment.hpp"
#include "coordinator/input/error.hpp"
#include "entrain/agent_main.hpp"
#include "python/native/classes.hpp"
#include "python/native/labels.hpp"

namespace entrain::python {
namespace {

namespace py = pybind11;
using experiment::Ending;
using experiment::Status;

template <class T>
T argument(const py::kwargs& arguments, const char* name) {
  return arguments[name].cast<T>();
}

// The labels' keys may have dots in them, which no setting's key can.
void add_labels(const std::map<std::string, std::string>& labels, experiment::Request& request) {
  if (labels.empty()) return;
  std::string text;
  for (const auto& [value, label] : labels)
    text += input::quote_yaml(value) + ": " + input::quote_yaml(label) + "\n";
  for (const auto& [value, label] : request.settled_scenario().at("sweep").at("labels").entries())
    text += input::quote_yaml(value) + ": " + input::to_yaml(label) + "\n";
  request.settings.emplace_back("sweep.labels", input::parse_yaml(text, "<labels>"));
}

experiment::Request request_of(const py::kwargs& arguments) {
  const auto file = argument<std::optional<std::string>>(arguments, "file");
  experiment::Request request{
      .scenario = file ? input::read_yaml(*file)
                       : input::parse_yaml(argument<std::string>(arguments, "text"), "<scenario>"),
      .out = {.path = argument<std::string>(arguments, "out"), .force = argument<bool>(arguments, "force")},
      .mode = {argument<double>(arguments, "speed"), argument<bool>(arguments, "exact"),
               argument<bool>(arguments, "pcap")},
      .watch = argument<bool>(arguments, "watch"),
      .agent = argument<std::vector<std::string>>(arguments, "agent"),
      .real = argument<bool>(arguments, "real"),
      .jobs = argument<std::optional<std::size_t>>(arguments, "jobs"),
      .build = argument<std::uint64_t>(arguments, "build")};
  for (const auto& [key, text] :
       argument<std::vector<std::pair<std::string, std::string>>>(arguments, "settings"))
    request.settings.emplace_back(key, input::parse_yaml(text, "<set>"));
  add_labels(argument<std::map<std::string, std::string>>(arguments, "labels"), request);
  return request;
}

// Texts go as bytes, since a file's name need not be UTF-8.
experiment::Observer observer_of(const py::kwargs& arguments) {
  return {.on_remark =
              [&](const experiment::Remark& remark) {
                const py::gil_scoped_acquire held;
                const int level = 50 - 10 * static_cast<int>(remark.level);  // as in Python's logging
                arguments["on_remark"](level, py::bytes(remark.text));
              },
          .on_progress =
              [&](const std::string& text) {
                const py::gil_scoped_acquire held;
                arguments["on_progress"](py::bytes(text));
              },
          .on_page =
              [](const std::string& address) {
                const py::gil_scoped_acquire held;
                py::print("Watch and steer the run at", address, py::arg("flush") = true);
              },
          .cancelled =
              [&] {
                const py::gil_scoped_acquire held;
                return arguments["cancelled"]().cast<bool>();
              }};
}

// A sweep's ending only counts its failures, and in Python there may be no folder to look them up in.
void add_first_failure(experiment::Sweep& result) {
  const auto failed = std::ranges::find(result.sweep.runs, study::Run::Status::failed, &study::Run::status);
  if (failed != result.sweep.runs.end() && !failed->notes.empty())
    result.ending.remarks.push_back({LogLevel::error, "the first: " + failed->notes.front().text});
}

std::pair<Ending, std::string> dispatch(const std::string& command, const experiment::Request& request,
                                        const experiment::Observer& observer) {
  const py::gil_scoped_release meanwhile;
  if (command == "check") {
    const experiment::Check result = experiment::check(request, observer);
    return {{}, results::check_json(result.plan, result.checked)};
  }
  if (command == "sweep") {
    experiment::Sweep result = experiment::sweep(request, observer);
    add_first_failure(result);
    return {result.ending, std::to_string(result.sweep.counts().runs) + " runs"};
  }
  if (command == "tune") {
    const experiment::Tuning result = experiment::tune(request, observer);
    return {result.ending, result.verdict};
  }
  if (command == "hunt") {
    const experiment::Hunt result = experiment::hunt(request, observer);
    return {result.ending, fmt::to_string(fmt::join(result.story, "\n"))};
  }
  const experiment::Run result =
      (command == "run" ? experiment::run : experiment::simulate)(request, observer);
  return {result.ending, result.verdict};
}

py::tuple perform(const py::kwargs& arguments) {
  const auto definitions = argument<py::list>(arguments, "classes");
  const KnownClasses classes(definitions);
  const experiment::Observer observer = observer_of(arguments);
  const auto [ending, verdict] =
      dispatch(argument<std::string>(arguments, "command"), request_of(arguments), observer);
  for (const experiment::Remark& remark : ending.remarks) observer.on_remark(remark);
  const char* status = ending.status == Status::done     ? "done"
                       : ending.status == Status::failed ? "failed"
                                                         : "interrupted";
  return py::make_tuple(status, py::bytes(verdict));
}

int run_agent(std::vector<std::string> arguments, const py::list& definitions) {
  const KnownClasses classes(definitions);
  std::vector<char*> words(arguments.size() + 1);
  std::ranges::transform(arguments, words.begin(), [](std::string& argument) { return argument.data(); });
  return agent_main(static_cast<int>(arguments.size()), words.data());
}

}  // namespace
}  // namespace entrain::python

PYBIND11_MODULE(_native, module) {
  using namespace entrain;
  module.attr("__version__") = ENTRAIN_VERSION;
  pybind11::register_exception<InputError>(module, "BadInput");
  module.def("perform", python::perform);
  module.def("label", [](const std::string& text) {
    return study::default_label(input::parse_yaml(text, "<label>"));
  });
  module.attr("figures") = python::figure_labels();
  module.def("quantities", python::quantities);
  module.def("agent_main", python::run_agent);
}
