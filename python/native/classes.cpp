// Entrain works without the GIL, and on several threads. So each call into Python takes it, and no Python
// exception or object is let go of without it.
#include "python/native/classes.hpp"

#include <pybind11/stl.h>

#include "agent/algorithms/catalogue.hpp"
#include "agent/consensus/registry.hpp"
#include "coordinator/input/error.hpp"

namespace entrain::python {
namespace {

namespace py = pybind11;
using namespace py::literals;

// Turns a Python exception into one with its traceback as text.
template <class Call>
auto in_python(py::handle definition, const Call& call) {
  const py::gil_scoped_acquire held;
  try {
    return call();
  } catch (const py::error_already_set& error) {
    const py::object frames = error.trace() ? error.trace() : py::none();
    const py::object text = definition.attr("explain")(error.value(), frames);
    throw std::runtime_error(py::cast<std::string>(text));
  }
}

// One agent's object.
class Instance {
 public:
  // `describe` gives its setup as a dict.
  template <class Describe>
  Instance(py::handle definition, const LawParameters& parameters, const Describe& describe)
      : definition_(definition), object_(in_python(definition, [&] {
          return definition.attr("make")(parameters, describe()).release();
        })) {}
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance() {
    const PyGILState_STATE state = PyGILState_Ensure();
    object_.dec_ref();
    PyGILState_Release(state);
  }

  // Gives `use` the object.
  template <class Use>
  auto operator()(const Use& use) const {
    return in_python(definition_, [&] { return use(object_); });
  }

 private:
  py::handle definition_;
  py::handle object_;
};

py::tuple tuple_of(const LawView& view) {
  return py::make_tuple(view.error, view.control, view.disagreement, view.age, view.silence);
}

class PythonLaw final : public TriggerLaw {
 public:
  PythonLaw(py::handle definition, const LawSetup& setup)
      : call_(definition, setup.parameters,
              [&] {
                return py::dict("degree"_a = setup.degree, "max_weight"_a = setup.max_weight,
                                "neighbours"_a = setup.neighbours);
              }),
        has_memory_(call_([](py::handle law) { return law.attr("has_memory").cast<bool>(); })) {}

  [[nodiscard]] double wait(const LawView& view) const override {
    return call_([&](py::handle law) { return law.attr("wait")(tuple_of(view)).cast<double>(); });
  }
  [[nodiscard]] double window() const override {
    return call_([](py::handle law) { return law.attr("window")().cast<double>(); });
  }
  void on_elapse(const LawView& view, double seconds) override {
    if (has_memory_) call_([&](py::handle law) { law.attr("on_elapse")(tuple_of(view), seconds); });
  }
  void on_broadcast(const LawView& view) override {
    if (has_memory_) call_([&](py::handle law) { law.attr("on_broadcast")(tuple_of(view)); });
  }
  void on_degree(double degree) override {
    call_([&](py::handle law) { law.attr("on_degree")(degree); });
  }

 private:
  Instance call_;
  bool has_memory_;
};

py::dict dict_of(const AlgorithmSetup& setup) {
  py::list neighbours;
  for (const auto& [weight, delay] : setup.neighbours) neighbours.append(py::make_tuple(weight, delay));
  return py::dict("id"_a = setup.id, "incarnation"_a = setup.incarnation, "leader"_a = setup.leader,
                  "neighbours"_a = neighbours, "hears_listeners"_a = setup.hears_listeners,
                  "rate_spread"_a = setup.rate_spread, "seed"_a = setup.seed,
                  "channel_delay"_a = setup.channel_delay);
}

class PythonAlgorithm final : public Algorithm {
 public:
  PythonAlgorithm(py::handle definition, const AlgorithmSetup& setup, Problem problem)
      : call_(definition, setup.parameters, [&] { return dict_of(setup); }),
        line_(problem == Problem::clock ? clock : value) {}

  void start(LocalTime now) override {
    is_vector_ = !values.empty();
    exchange([&](py::handle algorithm) { return algorithm.attr("start")(now.seconds); });
  }
  void receive(std::size_t neighbour, std::string_view payload, LocalTime arrival) override {
    exchange([&](py::handle algorithm) {
      return algorithm.attr("receive")(neighbour, py::bytes(payload.data(), payload.size()), arrival.seconds);
    });
  }
  std::optional<Send> wake(LocalTime now) override {
    return exchange([&](py::handle algorithm) { return algorithm.attr("wake")(now.seconds); });
  }
  void on_weight(std::size_t neighbour, double weight, LocalTime now) override {
    exchange(
        [&](py::handle algorithm) { return algorithm.attr("on_weight")(neighbour, weight, now.seconds); });
  }

 private:
  using Triples = std::vector<std::array<double, 3>>;

  // Python is given the lines at the start, and after the timeline has stepped the clock.
  template <class Call>
  std::optional<Send> exchange(const Call& into_python) {
    using Answers = std::tuple<double, bool, Triples, std::optional<std::string>, int>;
    auto [due, is_root, lines, payload, cause] = call_([&](py::handle algorithm) {
      if (line_.level != level_in_python_) algorithm.attr("set_lines")(triples());
      return into_python(algorithm).template cast<Answers>();
    });
    deadline = {due};
    root = is_root;
    values.clear();
    for (const auto& [from, level, slope] : lines)
      (is_vector_ ? values.emplace_back() : line_) = {{from}, level, slope};
    level_in_python_ = line_.level;
    return payload ? std::optional(Send{std::move(*payload), static_cast<Cause>(cause)}) : std::nullopt;
  }

  [[nodiscard]] Triples triples() const {
    Triples all;
    for (const Line& line : is_vector_ ? values : std::vector{line_})
      all.push_back({line.from.seconds, line.level, line.slope});
    return all;
  }

  Instance call_;
  Line& line_;  // the one that the problem uses, unless the value is a vector
  bool is_vector_ = false;
  double level_in_python_ = NAN;
};

void register_class(py::handle definition) {
  const auto name = definition.attr("name").cast<std::string>();
  std::vector<LawParameter> parameters;
  for (const py::handle item : definition.attr("parameters")) {
    const auto [key, fallback, low, high, is_time] =
        item.cast<std::tuple<std::string, double, double, double, bool>>();
    parameters.push_back({.name = key, .fallback = fallback, .low = low, .high = high, .is_time = is_time});
  }
  if (definition.attr("is_law").cast<bool>()) {
    return register_law({name, parameters, [definition](const LawSetup& setup) {
                           return std::make_unique<PythonLaw>(definition, setup);
                         }});
  }
  const Problem problem = definition.attr("averages").cast<bool>() ? Problem::average : Problem::clock;
  const auto make = [definition, problem](const AlgorithmSetup& setup) {
    return std::make_unique<PythonAlgorithm>(definition, setup, problem);
  };
  register_algorithm(
      {name, problem, parameters, make, definition.attr("components").cast<std::vector<std::string>>(),
       definition.attr("keeps_average").cast<bool>(), definition.attr("needs_balance").cast<bool>()});
}

std::shared_mutex catalogues_mutex;

}  // namespace

KnownClasses::KnownClasses(const py::list& definitions)
    : alone_(catalogues_mutex, std::defer_lock), among_others_(catalogues_mutex, std::defer_lock) {
  {
    const bool has_none = definitions.empty();
    const py::gil_scoped_release meanwhile;
    has_none ? among_others_.lock() : alone_.lock();
  }
  try {
    for (const py::handle definition : definitions) register_class(definition);
  } catch (const std::exception& error) {
    forget();
    throw InputError(error.what());
  }
}

void KnownClasses::forget() const {
  if (!alone_.owns_lock()) return;
  forget_registered_laws();
  forget_registered_algorithms();
}

}  // namespace entrain::python
