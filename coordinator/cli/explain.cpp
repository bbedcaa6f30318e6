// entrain explain
#include <fmt/format.h>

#include "agent/algorithms/catalogue.hpp"
#include "coordinator/cli/commands.hpp"
#include "coordinator/cli/console.hpp"
#include "coordinator/input/error.hpp"
#include "coordinator/scenario/scenario.hpp"

namespace entrain::cli {
namespace {

struct Topic {
  std::string name;
  std::string kind;
  std::string help;
  std::string details;  // indented lines
};

std::string detail(std::string_view heading, std::string_view text) {
  return text.empty() ? "" : fmt::format("  {:9}{}\n", heading, text);
}

std::string list_entry(const Topic& topic) {
  return fmt::format("  {:26} {:10}{}\n", topic.name, topic.kind, topic.help);
}

// The help of each key under `algorithm` names the algorithms that it is for.
Topic algorithm_topic(const KnownAlgorithm& algorithm, const std::vector<Topic>& topics) {
  std::string keys;
  for (const Topic& topic : topics) {
    const bool is_own =
        topic.name.starts_with("algorithm.") &&
        topic.help.find("`" + algorithm.name + "`", topic.help.rfind(" For ")) != std::string::npos;
    if (is_own || (algorithm.uses_law && (topic.name == "trigger" || topic.name == "protocol")))
      keys += list_entry(topic);
  }
  return {algorithm.name, "algorithm",
          fmt::format("Choose it with `algorithm.name`. {}",
                      keys.empty() ? "It has no keys." : "These are its keys."),
          keys};
}

std::vector<Topic> all_topics() {
  std::vector<Topic> topics;
  for (const auto& [name, takes, usual, help] : scenario::key_facts())
    topics.push_back({name, "key", help, detail("takes", takes) + detail("default", usual)});
  for (const FigureKind& figure : figures_by_group())
    topics.push_back(
        {std::string(figure.name), "figure", std::string(figure.help), detail("unit", figure.unit)});
  for (const WarningKind& kind : warning_kinds())
    topics.push_back(
        {std::string(kind.name), "warning", std::string(kind.help), detail("remedy", kind.remedy)});
  for (const KnownAlgorithm& algorithm : algorithms()) topics.push_back(algorithm_topic(algorithm, topics));
  return topics;
}

// The names that are one level below `prefix`, such as "links." or "", each with its help.
std::string list_under(const std::string& prefix, const std::vector<Topic>& topics) {
  std::string text;
  for (const Topic& topic : topics) {
    const bool is_deeper = topic.kind == "key" && topic.name.find('.', prefix.size()) != std::string::npos;
    if (topic.name.starts_with(prefix) && !is_deeper) text += list_entry(topic);
  }
  return text;
}

}  // namespace

int explain_command(const Options& options) {
  const std::string& name = options.topic;
  const std::vector<Topic> topics = all_topics();
  // A key's last words are enough, unless they are the whole name of something else.
  const bool is_whole = std::ranges::count(topics, name, &Topic::name) > 0;
  std::string text;
  for (const Topic& topic : topics) {
    if (is_whole ? topic.name == name : topic.name.ends_with("." + name))
      text += fmt::format("{} ({})\n  {}\n{}\n", topic.name, topic.kind, topic.help, topic.details);
  }
  text += list_under(name.empty() ? "" : name + ".", topics);
  if (text.empty()) {
    std::vector<std::string_view> names = input::names_of(topics);
    for (const Topic& topic : topics)
      names.push_back(std::string_view(topic.name).substr(topic.name.rfind('.') + 1));
    const std::string hint = input::suggest(name, names);
    throw InputError(fmt::format("there is no key, figure or warning '{}'{}", name,
                                 hint.empty() ? "; `entrain explain` lists them" : hint));
  }
  print_result(text);
  return kDone;
}

}  // namespace entrain::cli
