"""The paper's agent with real crystals, on links with jitter, loss and a delay that it may not know."""

import pytest

from support import ROOT, SANITIZED, extremes
from timekeeping_cases import CASES, LAN, median_error, runs_of, simulate, table

FIXTURES = ROOT / "tests" / "fixtures" / "timekeeping"
RATE_ERROR = 15  # ppm

slow = pytest.mark.skipif(SANITIZED, reason="hours of scenario time take too long under the sanitizers")


@slow
@pytest.mark.parametrize("name", CASES)
def test_the_clocks_agree_and_keep_their_rate(name):
    case = CASES[name]
    assert median_error(name) <= case.error
    for run in runs_of(name):
        assert run.rate_error <= RATE_ERROR
        assert run.summary["messages_per_hour"] <= case.messages
        assert run.summary["warnings"] == []


@slow
@pytest.mark.parametrize("name", CASES)
def test_no_rate_and_no_clock_is_far_out_at_any_time(name):
    case = CASES[name]
    for run in runs_of(name):
        rates = run.rates + case.new_rates
        for sample in run.samples:
            # The first seconds of timestamps are too few to tell crystals apart.
            margin = 1e-3 if sample["time"] < 30 else 100e-6 if sample["time"] < 180 else 5e-6
            assert min(rates) - margin <= sample["y_min"] <= sample["y_max"] <= max(rates) + margin, sample
            calm = sample["time"] >= case.calm_from
            assert sample["clock_spread"] <= (2e-6 * case.error if calm else 3), sample


@slow
@pytest.mark.parametrize("duration", ["1h", "24h"])
@pytest.mark.parametrize("name", ["rough", "digraph", "untold", "wide"])
def test_the_rate_holds_for_a_day_as_for_an_hour(name, duration):
    run = simulate(CASES[name], "seed=2004", f"duration={duration}", "sample=1min")
    assert run.rate_error <= RATE_ERROR and run.summary["warnings"] == []
    for sample in run.samples[30:]:
        assert sample["y_mean"] == pytest.approx(run.summary["limit"], abs=RATE_ERROR * 1e-6)


@slow
def test_the_manual_has_the_figures_of_these_cases():
    page = (ROOT / "docs" / "timekeeping.md").read_text()
    assert table() in page, "paste in what tests/timekeeping_cases.py prints"


def test_a_small_rate_step_leaves_the_common_rate_among_the_oscillators(execute):
    results = execute("simulate", FIXTURES / "dynamic-rate-step.yaml")
    low, high = extremes(results, since=60)
    assert 1 - 28e-6 < low <= high < 1 + 35e-6
    assert -28 < results["clock_drift"] < 35 and results["warnings"] == []


def test_the_delay_is_scaled_by_the_common_rate(execute):
    results = execute("simulate", FIXTURES / "leader-delay-bias.yaml")
    assert results["clock_spread"] < 20e-6 and results["warnings"] == []
    assert results["final_mean"] == pytest.approx(1.3, abs=1e-9)


def test_echoes_and_potentials_are_sent_only_on_links_that_need_them(execute):
    def bytes_each(*settings):
        results = execute("simulate", LAN, "--set=duration=10min", *settings)
        return sum(int(row["bytes_sent"]) for row in results.rows("agents.csv")) / results["broadcasts"]

    assert bytes_each("--set=links={delay: 2ms}", "--set=clocks.wander=0") == 83
    assert bytes_each("--set=protocol=paper") == 83
    assert bytes_each() == pytest.approx(83 + 9 + 16, abs=2), "most broadcasts have both"


def test_real_processes_land_beside_their_twin(execute):
    results = execute("run", LAN, "--set=duration=80s")
    assert results["clock_error"]["mean"] < 2 * results["twin"]["clock_error"]["mean"]
    assert results["clock_drift"] == pytest.approx(results["twin"]["clock_drift"], abs=RATE_ERROR)
