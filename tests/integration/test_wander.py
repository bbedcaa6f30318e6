"""Clocks that wander, over hours in which the network is mostly quiet."""

import numpy
import pytest

from support import numbers

CRYSTALS = {"rate": {"uniform": ["-40ppm", "40ppm"]}, "offset": {"uniform": [0, 1]}, "wander": "0.002ppm"}
MOTES = {
    "topology": {"generate": {"kind": "grid", "agents": 9}, "scale": 60},
    "clocks": CRYSTALS,
    "links": {"delay": "1ms", "jitter": "10us", "loss": "10%"},
    "algorithm": "triggered_pulse",
}


@pytest.mark.parametrize("seconds", [1, 30, 1000])
def test_the_recorded_clocks_have_the_allan_deviation_of_a_random_walk(execute, seconds):
    """The estimate rests on 4,500 spans, so its standard error is about 1%."""
    results = execute("simulate", MOTES | {"duration": 502 * seconds, "sample": seconds})
    clocks = numpy.reshape(numbers(results, "local_time", "states.csv"), (-1, 9))[:503]
    found = numpy.sqrt(numpy.mean(numpy.diff(clocks, 2, axis=0) ** 2) / 2) / seconds
    assert found == pytest.approx(0.002e-6 * numpy.sqrt((2 * seconds**2 + 1) / (6 * seconds)), rel=0.04)


@pytest.mark.parametrize("radio", [{}, {"channel": "shared"}, {"wake_interval": "125ms"}], ids=str)
def test_processes_that_record_every_step_give_the_simulations_results(execute, lockstep, radio):
    timeline = [
        {"at": 300, "pause": 2},
        {"at": 400, "resume": 2},
        {"at": 500, "kill": 1},
        {"at": 600, "restart": 1},
    ]
    scenario = MOTES | {"duration": "30min", "radio": radio, "timeline": timeline}
    real, simulated = lockstep(scenario), execute("simulate", scenario)
    assert simulated["broadcasts"] > 50 and real.rows("events.csv") == simulated.rows("events.csv")
    assert real["clock_error"] == pytest.approx(simulated["clock_error"], abs=1e-11)
    for figure in ["energy_radio", "h2", "t_settle", "final_mean"]:
        assert real[figure] == pytest.approx(simulated[figure], rel=1e-9)


def test_a_slew_that_begins_at_a_rounded_tick_is_simulated_as_processes_record_it(execute, lockstep):
    scenario = {
        "duration": 60,
        "sample": 1,
        "topology": {"generate": {"kind": "line", "agents": 2}, "gain": 0.02},
        "clocks": {"rate": 1, "offset": [0.32, 20], "wander": "0.01ppm", "resolution": "50ms"},
        "trigger": {"law": "periodic", "period": 20},
        "links": {"delay": "13ms"},
    }
    real, simulated = (
        numbers(results, "virtual_time", "states.csv")
        for results in [lockstep(scenario), execute("simulate", scenario)]
    )
    assert len(simulated) == 122 and simulated == pytest.approx(real, abs=1e-9)


def test_a_seed_has_the_wander_that_it_had_in_release_0861f48(execute):
    results = execute("simulate", MOTES | {"duration": "1d", "sample": "1d"})
    assert numbers(results, "local_time", "states.csv")[-1] == pytest.approx(86402.9714594499, abs=1e-9)
