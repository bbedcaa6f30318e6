// A trigger law of one's own: broadcast when the error reaches a share of the typical gap to the neighbours.
#include <cmath>
#include <entrain/agent_main.hpp>
#include <entrain/coordinator_main.hpp>
#include <entrain/law.hpp>

class RelativeLaw final : public entrain::TriggerLaw {
 public:
  explicit RelativeLaw(const entrain::LawSetup& setup)
      : share_(setup.parameters.at("share")), degree_(setup.degree) {}

  [[nodiscard]] double wait(const entrain::LawView& view) const override {
    return view.time_to_error(share_ * std::sqrt(view.disagreement / degree_));
  }

 private:
  double share_;
  double degree_;
};

int main(int argc, char** argv) {
  entrain::register_law({.name = "relative",
                         .parameters = {{.name = "share", .fallback = 0.3, .low = 0.01, .high = 0.5}},
                         .make = [](const auto& setup) { return std::make_unique<RelativeLaw>(setup); }});
  return entrain::ENTRY_POINT(argc, argv);
}
