"""A user's C firmware as every agent."""

import os
import platform
import re
import shutil
import subprocess
import sys

import pytest

from firmware_support import archive, shared_library
from processes import TOKEN
from support import (
    BUILD,
    ROOT,
    SANITIZED,
    Results,
    call,
    entrain,
    free_port,
    numbers,
    read_csv,
    write_scenario,
)

EXAMPLE = ROOT / "examples" / "firmware"
RING = {
    "duration": 10,
    "clocks": {"rate": 1},
    "sample": 1,
    "topology": {"generate": {"kind": "ring", "agents": 3}},
}
SECOND = 1_000_000  # ticks
WRAP = 2**32 / SECOND
SOURCE = """
#include <assert.h>
#include <entrain/firmware.h>
#include <stdlib.h>
#include <string.h>
{top}
void firmware_start(void) {{ {start}; }}
void firmware_timer(void) {{ {timer}; }}
void firmware_receive(const void* data, size_t size, uint32_t arrival_ticks) {{ {receive}; }}
int64_t firmware_time(void) {{ {time}; }}
"""
LONG = pytest.mark.skipif(SANITIZED, reason="takes minutes under the sanitizers")
EACH_SECOND = f"board_set_timer(board_ticks() + {SECOND})"


@pytest.fixture
def build(tmp_path):
    """build(timer="...") gives the scenario's keys for a firmware with those functions' bodies."""

    def run(*flags, suffix=".c", constants=None, **bodies):
        parts = {"top": "", "start": "", "timer": "", "receive": "", "time": "return board_ticks() * 1000LL"}
        source = tmp_path / f"node{len(list(tmp_path.glob('node*')))}{suffix}"
        source.write_text(SOURCE.format(**parts | bodies))
        library = shared_library(source.with_suffix(".so"), source, *flags)
        return {"algorithm": {"name": "firmware", "library": str(library), "constants": constants}}

    return run


@pytest.fixture
def example(tmp_path):
    folder = shutil.copytree(EXAMPLE, tmp_path / "my firmware")
    shared_library(
        folder / "node.so", "-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", folder / "node.c"
    )
    return folder / "scenario.yaml"


def clocks(results, agent="1"):
    rows = results.rows("states.csv")
    return {float(row["time"]): float(row["virtual_time"]) for row in rows if row["agent"] == agent}


def overrides(*keys):
    return [word for key in keys for word in ["--set", key]]


def refusal(tmp_path, scenario):
    return entrain("check", write_scenario(tmp_path / "refused.yaml", RING | scenario), status=2).stderr


def test_the_example_keeps_time_through_two_wraps_and_pays_for_its_own_bytes(execute, example):
    results = execute("simulate", example)
    assert results["clock_error"]["max"] < 200e-6 and not results["warnings"]
    for agent in results.rows("agents.csv"):
        assert int(agent["broadcasts"]) == 361 and int(agent["bytes_sent"]) == 16 * 361
        frames = 17.4e-3 * 361 + 18.8e-3 * int(agent["packets_delivered"])
        assert float(agent["energy"]) == pytest.approx(3 * frames * 8 * (16 + 17) / 250e3)


def test_a_saved_run_has_its_library_and_runs_again(execute, example):
    first = execute("simulate", example, "--set", "duration=5min")
    (example.parent / "node.so").unlink()
    again = execute("simulate", first.folder / "scenario.yaml")
    assert again.rows("events.csv") == first.rows("events.csv") != []
    entrain("simulate", ROOT / "examples/demo.yaml", "--out", again.folder, "--force")
    assert not (again.folder / "firmware.so").exists()


@pytest.mark.parametrize("radio", ["{}", "{channel: shared}"])
def test_processes_give_the_simulated_events_through_faults(lockstep, example, radio):
    timeline = "[{at: 40, kill: 2}, {at: 50, restart: 2}, {at: 55, pause: 3}, {at: 70, resume: 3}, "
    timeline += "{at: 80, agent: 4, step: 1}]"
    keys = [
        "duration=200",
        "topology.generate.agents=9",
        f"timeline={timeline}",
        "expect=null",
        f"radio={radio}",
    ]
    results = lockstep(example, *overrides(*keys))
    assert results["broadcasts"] > 50 and results["clock_spread"] < 1e-3


def test_processes_keep_time_in_real_time(execute, example):
    keys = ["duration=3", "topology.generate.agents=9", "algorithm.constants.period=1s", "expect=null"]
    keys += ["clocks.rate={uniform: [0.5, 1.5]}"]
    results = execute("run", example, *overrides(*keys))
    assert results["complete"] and all(int(row["broadcasts"]) >= 2 for row in results.rows("agents.csv"))


@LONG
def test_a_sweep_gives_the_same_on_two_threads_as_on_one(execute, example):
    one, two = (execute("sweep", example, "--jobs", jobs) for jobs in [1, 2])
    assert one.rows("runs.csv") == two.rows("runs.csv")
    assert numbers(two, "messages_per_hour_mean", "means.csv") == pytest.approx([360, 120, 36, 12], abs=0.5)


@LONG
def test_a_hunt_finds_that_the_example_does_not_survive_its_roots_reboot(example, tmp_path):
    flags = ["--set", "grace=2min", "--set", "hunt={faults: [reboot]}", "--out", tmp_path / "hunt"]
    assert "agent '1' goes down" in entrain("hunt", example, *flags, status=1).stdout
    (example.parent / "node.so").unlink()
    entrain("simulate", tmp_path / "hunt/smallest.yaml", "--out", tmp_path / "again", status=1)
    results = Results(tmp_path / "again")
    assert results["clock_error"]["max"] > 1000 and "time_fell_back" not in results["warning_codes"]


@pytest.mark.parametrize(
    ("suffix", "top", "start", "count"),
    [
        (".c", "static int count = 5;", "", "count"),
        (".c", "long timezone = 5;", "", "timezone"),
        (".c", "int* count;", "count = calloc(1, 4); *count += 5", "(*count)"),
        (".c", "int count; __attribute__((constructor)) void set(void) { count += 5; }", "", "count"),
        (".cpp", "inline int& count() { static int number = 5; return number; }", "", "count()"),
        (".cpp", "#include <vector>\nstd::vector<int> counts{5};", "", "counts[0]"),
    ],
)
def test_each_agent_and_each_boot_has_its_own_variables(execute, build, suffix, top, start, count):
    """Each second adds the agent's number to the count. Reading the time adds to it too, and is undone."""
    firmware = build(
        *["-lstdc++"] * (suffix == ".cpp"),
        suffix=suffix,
        top=top,
        start=f"{start}; {EACH_SECOND}",
        timer=f"{count} += board_id() + 1; {EACH_SECOND}",
        time=f"{count} += 1000; return {count} % 1000 * 1000000000LL + ({count} > 4000) * 1000000000000LL",
    )
    timeline = [{"at": 4.2, "kill": 2}, {"at": 5.5, "restart": 2}]
    results = execute("simulate", RING | firmware | {"duration": 9.9, "sample": 1.1, "timeline": timeline})
    last = {agent: list(clocks(results, agent).values())[-1] for agent in "123"}
    assert last == {"1": 5 + 9, "2": 5 + 2 * 4, "3": 5 + 3 * 9}


def test_each_agent_draws_its_own_random_numbers(execute, build):
    def draws(expression, seed=1):
        firmware = build(top="int64_t drawn;", start=f"drawn = {expression}", time="return drawn")
        results = execute("simulate", RING | firmware | {"seed": seed})
        return [clocks(results, agent)[10] for agent in "123"]

    assert len(set(draws("board_random()") + draws("board_random()", seed=2))) == 6
    assert len(set(draws("rand()"))) == 1, "as on boards that do not seed it"
    assert len(set(draws("(srand(board_id()), rand())"))) == 3


@pytest.mark.parametrize("timer", ["", EACH_SECOND], ids=["silent", "ticking"])
def test_a_forgotten_wrap_is_caught_when_it_comes(execute, build, timer):
    scenario = RING | {"duration": 5000, "sample": 100, "expect": {"clock_jump": "1ms"}}
    results = execute("simulate", scenario | build(start=timer, timer=timer), status=1)
    assert results["clock_jump"] == pytest.approx(WRAP, abs=1e-6)
    assert re.search(r"first broke at 4294\.97 s", results.process.stderr)
    assert clocks(results) == pytest.approx({time: time % WRAP for time in range(0, 5001, 100)}, abs=1e-6)


@pytest.mark.parametrize(
    ("time", "when", "fall"),
    [
        ("board_ticks() * 1000LL", WRAP, WRAP),
        ("(int32_t)board_ticks() * 1000LL", WRAP / 2, WRAP),
        ("(int64_t)(board_ticks() * 4000000000ULL) / 4000000", 2**63 / 4e15, 2**64 / 4e15),
    ],
)
def test_a_fall_of_all_times_is_warned_of_even_before_the_measured_time(execute, build, time, when, fall):
    scenario = {"duration": 6000, "sample": 100, "measure_from": 5000}
    results = execute("simulate", RING | scenario | build(time=f"return {time}"))
    warning = f"at {when:.6g} s, the time of agent '1' fell back by {fall:.6g} s; look for an overflow"
    assert warning in results.process.stderr and "time_fell_back" in results["warning_codes"]


def test_the_largest_error_includes_the_moment_between_two_wraps(execute, build):
    scenario = {"duration": 5000, "sample": 100, "clocks": {"rate": ["1ppm", 1, 1]}}
    results = execute("simulate", RING | scenario | build())
    assert results["clock_error"]["max"] == pytest.approx(WRAP, abs=0.01)


def test_a_crash_of_the_time_counts_only_when_the_run_gets_there(execute, build):
    time = f"assert(board_ticks() < {12 * SECOND}); return board_ticks() * 1000LL"
    assert execute("simulate", RING | build(time=time))["complete"]
    error = execute("simulate", RING | build(time=time) | {"duration": 20}, status=1).process.stderr
    assert "at 12 s: algorithm 'firmware' failed: firmware_time() failed the assertion" in error


def test_the_counter_starts_at_each_boot_and_follows_the_oscillator(execute, build):
    firmware = build(time="return board_ticks() * 1000000000LL / board_ticks_per_second()")
    timeline = [{"at": 3, "kill": 1}, {"at": 4, "restart": 1}, {"at": 7.5, "agent": 1, "step": -2}]
    oscillator = {"rate": 1.25, "offset": 100, "resolution": 1 / 32768}
    results = execute("simulate", RING | firmware | {"clocks": oscillator, "timeline": timeline})
    expected = {0: 0, 1: 1.25, 2: 2.5, 4: 0, 5: 1.25, 6: 2.5, 7: 3.75, 8: 3, 9: 4.25, 10: 5.5}
    assert clocks(results) == pytest.approx(expected, abs=1e-8)
    assert "clocks.offset: has no effect on a firmware" in results.process.stderr


@pytest.mark.parametrize("timeline", [[], [{"at": 1.5, "pause": 1}, {"at": 7, "resume": 1}]])
def test_a_slew_is_followed_and_is_no_jump(execute, build, timeline):
    time = "int64_t t = board_ticks(); return 1000 * t + 500 * (t < 3333333 ? t : 3333333)"
    firmware = build(time=time, start=EACH_SECOND, timer=EACH_SECOND)
    results = execute("simulate", RING | firmware | {"sample": 0.01, "measure_from": 0, "timeline": timeline})
    assert all(abs(clock - t - min(t, 3.333333) / 2) < 4e-6 for t, clock in clocks(results).items())
    assert results["clock_jump"] < 4e-6


@pytest.mark.parametrize(
    ("time", "step"),
    [("board_ticks() / 1000 * 1000000LL", 1e-3), ("1e9 * (float)(board_ticks() * 1e-6)", 2**-12)],
)
def test_a_clock_that_moves_in_steps_is_followed_to_within_two(execute, build, time, step):
    results = execute("simulate", RING | build(time=f"return {time}") | {"duration": 4000, "sample": 7.7})
    assert all(abs(clock - t) <= 2 * step for t, clock in clocks(results).items())
    assert results["final_mean"] == pytest.approx(1, abs=1e-5), "the rate is not that of one step"


def test_a_timer_is_replaced_and_frames_leave_in_order(execute, build):
    firmware = build(
        top="int fired, heard;",
        start=f"if (board_id() == 0) {{ board_set_timer({SECOND}); board_set_timer({2 * SECOND}); }}",
        timer='if (fired++ == 0) board_set_timer(5); else { board_send("a", 1); board_send("bb", 2); }',
        receive=f"if (board_id() == 1) {{ assert(size == ++heard && arrival_ticks == {2_250_000} + heard);"
        ' board_send("", 0); }',
    )
    scenario = {"topology": {"edges": [[1, 2]]}, "links": {"delay": 0.25}}
    events = execute("simulate", RING | firmware | scenario).rows("events.csv")
    assert [(row["agent"], row["cause"]) for row in events] == 2 * [("1", "heartbeat")] + 2 * [
        ("2", "rebroadcast")
    ]
    assert [float(row["time"]) for row in events] == pytest.approx(
        [2.000001, 2.000002, 2.250001, 2.250002], abs=1e-9
    )


def test_a_timestamp_leaves_out_the_wait_for_the_channel(execute, build):
    firmware = build(
        top="int64_t waited;",
        start=f"if (board_id() == 0) {EACH_SECOND}",
        timer='board_send("a", 1)',
        receive=f"assert(arrival_ticks == {SECOND}); waited = board_ticks() - arrival_ticks",
        time="return 1000 * waited",
    )
    results = execute("simulate", RING | firmware | {"radio": {"channel": "shared"}})
    assert 8 * (1 + 17) / 250e3 < clocks(results, "2")[10] < 5e-3


def test_settings_come_from_the_constants_and_then_from_the_scenario(execute, build):
    constants = {"mine": ["2s", "3s", "4s"], "neighbours": 7, "mime": 1}
    names = ["mine", "neighbours", "delay", "leader", "unset"]
    total = " + ".join(f'board_setting("{name}", 0.5) * 1e{9 + place}' for place, name in enumerate(names))
    scenario = {"links": {"delay": "10ms"}, "leaders": [2]}
    results = execute("simulate", RING | scenario | build(time=f"return {total}", constants=constants))
    assert [clocks(results, agent)[10] for agent in "123"] == pytest.approx([5073, 6074, 5075])
    assert "constants.mime: the library has no such name" in results.process.stderr


@LONG
def test_more_agents_than_a_process_has_mappings_for(execute, example):
    keys = ["topology.generate.agents=22500", "duration=1", "record=summary", "expect=null"]
    results = execute("simulate", example, "--jobs", 2, *overrides(*keys))
    assert results["broadcasts"] == 22500


@pytest.mark.parametrize(
    ("bodies", "flags", "text"),
    [
        ({"top": "#define firmware_timer other"}, [], "does not define firmware_timer();"),
        ({"top": "static __thread int calls;", "start": "++calls"}, [], "thread-local variable 'calls'"),
        ({"top": "void led_on(void);", "start": "led_on()"}, [], "undefined symbol: led_on"),
        ({"start": 'strtok(0, " ")'}, [], "calls strtok(), whose hidden state"),
        ({"top": "#include <time.h>", "time": "return time(0)"}, [], "calls time(), which a board does not"),
        ({"top": "uint32_t board_id(void) { return 0; }"}, [], "defines board_id() itself"),
        ({"top": "char big[2000000];"}, [], "and the limit is 1048576"),
        ({}, ["-Wl,--no-as-needed", "-lz"], "needs libz.so"),
        ({}, ["-c", "-xc"], "not a shared library"),
    ],
)
def test_a_library_that_cannot_work_is_refused(build, tmp_path, bodies, flags, text):
    firmware = build(*flags, **bodies)
    error = refusal(tmp_path, firmware)
    assert text in error and firmware["algorithm"]["library"] in error


def test_other_files_and_keys_are_refused(build, tmp_path):
    firmware = build()
    good = (tmp_path / firmware["algorithm"]["library"]).read_bytes()
    for contents, text in [
        (good[:18] + b"\x28" + good[19:], "built for the architecture ARM"),
        (good[:5000], "cut short"),
        (good[:10], "cut short"),
        (b"", "not a shared library"),
        ((EXAMPLE / "node.c").read_bytes(), "build one with: cc -shared"),
        (archive("consensus").read_bytes(), "it is a static library"),
    ]:
        (tmp_path / "other.so").write_bytes(contents)
        assert text in refusal(tmp_path, {"algorithm": {"name": "firmware", "library": "other.so"}})
    assert "absent.so" in refusal(tmp_path, {"algorithm": {"name": "firmware", "library": "absent.so"}})
    assert "needs this key" in refusal(tmp_path, {"algorithm": "firmware"})


def faulty(build, fault, condition="board_id() == 1", **bodies):
    """The second agent makes the fault at 3 s."""
    timer = f"if ({condition} && board_ticks() == {3 * SECOND}) {{ {fault}; }} {EACH_SECOND}"
    return RING | {"seed": 7} | build("-g", start=EACH_SECOND, timer=timer, **bodies)


@pytest.mark.parametrize(
    ("fault", "text"),
    [
        ("*(volatile int*)16 = 0", "crashed with SIGSEGV (Segmentation fault) on the address 0x10"),
        ("__builtin_trap()", "crashed with SIG"),
        ("firmware_timer()", "crashed with SIGSEGV (Segmentation fault) as its stack overflowed"),
        ("char small[32]; volatile int size = 2000; memset(small, 'A', size); return", "crashed with SIG"),
        ("static char small[32]; volatile int size = 20000; memset(small, 'A', size)", "crashed with SIG"),
        ("board_send(0, 8)", "gave board_send() a null pointer"),
        ("while (board_ticks() < 4000000) continue", "is in an endless loop"),
        ("assert(1 > 2)", "failed the assertion 1 > 2, at "),
        ("exit(3)", "called exit(3)"),
        ("char frame[201]; board_send(frame, 201)", "sent a frame of 201 bytes"),
        ('for (;;) board_send("", 0)', "sent a frame while 1000 were waiting"),
    ],
)
def test_a_fault_names_the_agent_the_time_and_the_seed(execute, build, fault, text):
    results = execute("simulate", faulty(build, fault), status=1)
    error = results.process.stderr
    assert f"agent '2' at 3 s: algorithm 'firmware' failed: firmware_timer() {text}" in error
    assert "(seed 7)" in error and not results["complete"] and max(clocks(results)) == 3


@pytest.mark.skipif(platform.machine() != "x86_64", reason="names this processor's registers")
@pytest.mark.parametrize("registers", [["rbx", "r12", "r13", "r14", "r15"], ["rbp"]])
def test_a_firmware_that_damages_its_callers_registers_does_no_harm(execute, build, registers):
    """A short overrun of a buffer on the stack does that."""
    damage = "".join(f"mov $8, %{name};" for name in registers)
    sends = {
        "start": EACH_SECOND,
        "timer": f'board_send("", 0); {EACH_SECOND}',
        "receive": f'__asm__("{damage}")',
    }
    results = execute("simulate", RING | build("-O2", "-fomit-frame-pointer", **sends) | {"duration": 9.5})
    assert results["packets"]["delivered"] == 3 * 2 * 9 and clocks(results)[9] == 9


@pytest.mark.parametrize(
    ("bodies", "text"),
    [
        ({"start": "for (;;) *(volatile char*)malloc(1000) = 0"}, "malloc() had returned null"),
        (
            dict.fromkeys(["start", "timer"], "board_set_timer(board_ticks() + 3000000000u)"),
            "3000000000 ticks ahead",
        ),
    ],
)
def test_a_limit_of_the_board_is_named(execute, build, bodies, text):
    assert text in execute("simulate", RING | build(**bodies), status=1).process.stderr


def test_a_crash_says_where_in_the_source_it_was(execute, build):
    scenario = faulty(build, "crash()", top="void crash(void) { *(volatile int*)16 = 0; }")
    place = re.search(r"at (0x\w+) in the library", execute("simulate", scenario, status=1).process.stderr)
    assert call("addr2line", "-f", "-e", scenario["algorithm"]["library"], place[1]).startswith("crash\n")


@pytest.mark.parametrize(
    ("fault", "text"), [("*(volatile int*)16 = 0", "crashed"), ("for (;;)", "is in an endless")]
)
def test_a_fault_in_a_process_names_them_too(execute, build, fault, text):
    error = execute("run", faulty(build, fault), "--speed", "max", status=1).process.stderr
    assert re.search(rf"agent '2'.* lost at 3\.00 s: .*firmware_timer\(\) {text}.*\(seed 7\)", error), error


def test_a_sweep_loses_only_the_runs_that_fail(build, tmp_path):
    fault = 'if (board_setting("way", 0) == 1) *(volatile int*)16 = 0; while (board_setting("way", 0) == 2)'
    sweep = {"sweep": {"vary": {"algorithm.constants.way": [0, 1, 2, 3]}}}
    scenario = write_scenario(tmp_path / "sweep.yaml", faulty(build, fault) | sweep)
    entrain("sweep", scenario, "--jobs", 2, "--out", tmp_path / "out", status=1)
    runs = read_csv(tmp_path / "out/runs.csv")
    assert [run["status"] for run in runs] == ["ok", "failed", "failed", "ok"]
    assert "crashed" in runs[1]["note"] and "endless loop" in runs[2]["note"]


@LONG
def test_a_firmware_that_echoes_every_frame_is_stopped(execute, build):
    firmware = build(start='board_send("", 0)', receive='board_send("", 0)')
    scenario = {"duration": "100h", "record": "summary", "links": {"delay": "2ms", "jitter": "1ms"}}
    error = execute("simulate", RING | firmware | scenario, status=1).process.stderr
    assert "it probably answers every frame" in error


@pytest.mark.parametrize("token", [None, TOKEN])
def test_a_joined_agent_runs_a_firmware_only_with_a_token(processes, build, token):
    address = f"127.0.0.1:{free_port()}"
    scenario = RING | build() | {"cluster": {"launcher": "join", "listen": address}}
    run = processes.coordinator(scenario, "--speed", "max", token=token)
    run.says("waiting for 3 agents")
    for _ in range(3):
        processes.agent(address, token=token)
    run.finish(0 if token else 1)
    assert ("only for a coordinator that has its token" in run.output()) == (token is None)


@pytest.mark.skipif(SANITIZED, reason="the Python module is not built with the sanitizers")
def test_python_runs_a_firmware_and_outlives_its_crash(build, tmp_path):
    good, bad = RING | build(), faulty(build, "*(volatile int*)16 = 0")
    script = f"""
import entrain
try:
    entrain.simulate({bad})
except Exception as error:
    print(error)
print(entrain.simulate({good}).summary["complete"])
"""
    environment = os.environ | {"PYTHONPATH": str(BUILD / "python")}
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment, cwd=tmp_path
    )
    assert "crashed with SIGSEGV" in done.stdout and done.stdout.endswith("True\n"), done.stderr
