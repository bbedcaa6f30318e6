"""A law in Python: simulated, swept, and run as five processes."""

import entrain


class Relative(entrain.Law):
    """Broadcast when the error is a share of the mean gap to the neighbours."""

    share = entrain.Parameter(0.3, low=0)

    def wait(self, view: entrain.View) -> float:
        mean_gap = (view.disagreement / self.setup.degree) ** 0.5
        return view.time_to_error(self.share * mean_gap)


SCENARIO = {
    "duration": "10s",
    "topology": {"paper": "ring"},
    "clocks": {"rate": {"uniform": [0.7, 1.3]}},
    "trigger": {"law": Relative},
    "sweep": {"repeat": 10, "vary": {"trigger.share": [0.1, 0.2, 0.3, 0.4]}},
}

if __name__ == "__main__":
    print(entrain.simulate(SCENARIO))
    print(entrain.sweep(SCENARIO).means[["trigger.share", "n_settle_mean", "t_settle_mean"]])
    print(entrain.run(SCENARIO, speed=2))
