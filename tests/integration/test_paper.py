"""entrain paper: the paper's findings, and where they need care."""

import json
import shutil
from collections import Counter
from statistics import mean, stdev

import pytest

from support import NETWORKS, ROOT, Results, entrain

LAWS = ["algorithm1", "algorithm2", "combined"]
SIGMAS = [f"0.{digit}" for digit in range(1, 10)]


def run_paper(folder, *flags):
    return Results(folder, entrain("paper", "--out", folder, *flags))


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return run_paper(tmp_path_factory.mktemp("paper"))


def values(rows, metric, network, law, **cells):
    cells |= {"topology.paper": network, "trigger.law": law}
    return [float(row[metric]) for row in rows if cells.items() <= row.items()]


def excess(rows, metric, network, **cells):
    """Of Algorithm 2 over Algorithm 1."""
    first, second = (mean(values(rows, metric, network, law, **cells)) for law in LAWS[:2])
    return second - first


def finding(results, name):
    return next(each for each in results["findings"] if each["id"] == name)


def test_runs_are_the_papers_grid(paper):
    rows = paper.rows("runs.csv")
    points = Counter((row["topology.paper"], row["trigger.law"], row["trigger.sigma"]) for row in rows)
    assert points == {(network, law, sigma): 10 for network in NETWORKS for law in LAWS for sigma in SIGMAS}
    assert all(row[metric] for row in rows for metric in ["t_con", "t_con_v1", "n_e", "h2", "energy_paper"])
    assert (paper["mode"], paper["complete"], finding(paper, "converges")["verdict"]) == (
        "paper",
        True,
        "held",
    )


def test_algorithm2_sends_more_and_is_faster_except_on_the_complete_network(paper):
    rows = paper.rows("runs.csv")
    for network in NETWORKS:
        for sigma in SIGMAS:
            assert excess(rows, "n_e", network, **{"trigger.sigma": sigma}) > 0
        assert (excess(rows, "t_con", network) < 0) == (network != "complete")
    assert {finding(paper, name)["verdict"] for name in ["more_events", "faster", "similar_on_complete"]} == {
        "held"
    }


def test_either_can_win_on_energy_but_algorithm2_only_narrowly(paper):
    rows = paper.rows("runs.csv")
    assert min(excess(rows, "energy_paper", "random", **{"trigger.sigma": sigma}) for sigma in SIGMAS) < 0
    assert all(excess(rows, "energy_paper", network) > 0 for network in ["ring", "complete", "star"])
    assert finding(paper, "energy_either")["verdict"] == "unclear"


def test_by_v1_algorithm2_is_not_faster(paper):
    assert all(excess(paper.rows("runs.csv"), "t_con_v1", network) > 0 for network in NETWORKS)
    assert (finding(paper, "faster_by_v1")["verdict"], finding(paper, "faster_by_v1")["stated"]) == (
        "not held",
        False,
    )


def test_with_a_wide_window_algorithm2_does_not_send_more(tmp_path):
    wide = run_paper(tmp_path, "--set", "trigger.window=0.99")
    assert excess(wide.rows("runs.csv"), "n_e", "random") < 0
    assert finding(wide, "more_events")["verdict"] != "held"
    assert finding(wide, "energy_either")["verdict"] == "held"


def test_evidence_is_paired_by_draw(paper):
    rows = paper.rows("runs.csv")
    for evidence in finding(paper, "faster")["evidence"]:
        differences = [excess(rows, "t_con", evidence["network"], seed=str(seed)) for seed in range(1, 11)]
        middle, half_width = mean(differences), 2.2621571628 * stdev(differences) / 10**0.5
        assert [evidence[key] for key in ["difference", "low", "high", "pairs"]] == pytest.approx(
            [middle, middle - half_width, middle + half_width, 10]
        )


def test_periodic_is_compared_on_the_same_draws(paper):
    periodic = Results(paper.folder / "periodic")
    draws = [{(row["seed"], row["limit"]) for row in each.rows("runs.csv")} for each in (paper, periodic)]
    assert draws[0] == draws[1]
    points = {(row["topology.paper"], row["trigger.period"]): row for row in periodic.rows("means.csv")}
    evidence = finding(paper, "beats_periodic")["evidence"]
    assert [each["network"] for each in evidence] == NETWORKS
    for each in evidence:
        point = points[each["network"], each["baseline"].split()[-1]]
        assert point["pareto"] == "1" and each["baseline_mean"] == pytest.approx(float(point["n_e_v1_mean"]))


def test_the_table_shows_every_finding(paper):
    for each in paper["findings"]:
        (line,) = (line for line in paper.process.stdout.splitlines() if each["claim"] in line)
        assert f"  {each['verdict']}  " in line and each["detail"] in line


@pytest.mark.parametrize("network", NETWORKS)
def test_single_runs_are_the_reference_runs(paper, network):
    for law in LAWS:
        reference = json.loads((ROOT / "tests" / "reference" / f"clock-{network}-{law}.json").read_text())[
            "summary"
        ]
        single = Results(paper.folder / "runs" / f"{network}-{law}")
        assert (single["n_e"], single["t_con"]) == pytest.approx((reference["n_e"], reference["t_con"]))
        assert single.rows("events.csv") and single.rows("states.csv")


@pytest.mark.parametrize("flags", [("--repeat", 1), ("--repeat", 3, "--set", "duration=1s")])
def test_too_little_data_leaves_findings_unclear(tmp_path, flags):
    results = run_paper(tmp_path, "--set", "trigger.sigma=0.5", *flags)
    assert results["counts"]["runs"] == 12 * flags[1]
    assert {each["verdict"] for each in results["findings"] if each["evidence"]} == {"unclear"}
    assert finding(results, "converges")["verdict"] == ("held" if len(flags) == 2 else "not held")


def test_it_resumes(tmp_path, paper):
    out = shutil.copytree(paper.folder, tmp_path / "out")
    (out / "runs.csv").write_bytes((out / "runs.csv").read_bytes()[:-5000])
    assert "resuming" in run_paper(out).process.stderr
    for name in ["runs.csv", "summary.json"]:
        assert (out / name).read_text() == (paper.folder / name).read_text()


@pytest.mark.parametrize("flags", ["--repeat 0", "--set trigger.law=periodic", "--set trigger.window=2"])
def test_bad_flags_are_refused(tmp_path, flags):
    assert flags.split()[0] in entrain("paper", *flags.split(), status=2, cwd=tmp_path).stderr
    assert not (tmp_path / "results").exists()
