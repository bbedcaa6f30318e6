"""Entrain's protocols on an emulated Cortex-M4. `./dev cortex-m4` builds their libraries, and runs this.

One simulated agent's inputs are recorded, and played to the same protocol under QEMU. Every frame, every
timer and every reading of the clock must then have the same bits.
"""

import struct
from pathlib import Path

import pytest

from firmware_support import INCLUDE, PROTOCOLS, archive, shared_library
from support import BUILD, ROOT, call

HERE = Path(__file__).parent
RENAMED = [f"firmware_{name}" for name in ["start", "timer", "receive", "time"]]
RENAMED += [f"board_{name}" for name in ["random", "setting", "set_timer", "send"]]
CROSS = (
    "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -mfloat-abi=hard -mfpu=fpv4-sp-d16 -Os -Wall -Wextra -Werror"
)
CROSS += " -ffreestanding -nostartfiles -specs=nano.specs -ffunction-sections -Wl,--gc-sections,--wrap=malloc"
NO_FIRMWARE = """#include <entrain/firmware.h>
void firmware_start(void) {}
void firmware_timer(void) {}
void firmware_receive(const void*, size_t, uint32_t) {}
int64_t firmware_time(void) { return 0; }
"""
# The second agent has four neighbours. Its first life outlasts a wrap of the counter, and takes over from
# the root. Its second life must find the time again.
AGENT = 1
SCENARIO = {
    "duration": "2h",
    "topology": {"generate": {"kind": "torus", "agents": 9}},
    "clocks": {
        "rate": {"uniform": ["-40ppm", "40ppm"]},
        "wander": "0.002ppm",
        "temperature": {AGENT + 1: str(ROOT / "examples/data/sun.csv")},
    },
    "links": {"delay": "1ms", "jitter": "10us", "loss": 0.1},
    "timeline": [
        {"at": "30min", "kill": 1},
        {"at": "50min", "restart": 1},
        {"at": "80min", "kill": AGENT + 1},
        {"at": "81min", "restart": AGENT + 1},
    ],
}


def link(image, firmware):
    call(
        *CROSS.split(), "-I", INCLUDE, "-T", HERE / "mps2.ld", HERE / "replay.c", firmware, "-lm", "-o", image
    )
    text, data, bss = map(int, call("arm-none-eabi-size", image).splitlines()[1].split()[:3])
    return text + data, data + bss


def replay(image, inputs):
    console = inputs.with_suffix(".console")
    call(
        *"qemu-system-arm -machine mps2-an386 -display none -monitor none -serial none -nic none".split(),
        *["-chardev", f"file,id=console,path={console}", "-semihosting-config", "enable=on,chardev=console"],
        *["-kernel", image, "-device", f"loader,file={inputs},addr=0x40000,force-raw=on"],
        timeout=300,
    )
    *outputs, usage = console.read_text().splitlines()
    return outputs, struct.unpack("<3I", bytes.fromhex(usage.removeprefix("usage ")))


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_cortex_m4_does_as_the_simulated_agent_did(protocol, execute, tmp_path):
    renames = [f"--redefine-sym={name}=inner_{name}" for name in RENAMED]
    call("objcopy", *renames, archive(protocol), tmp_path / "inner.a")
    defines = [f"-DAGENT={AGENT}", f'-DFOLDER="{tmp_path}"']
    library = shared_library(tmp_path / "record.so", *defines, HERE / "record.c", tmp_path / "inner.a")
    algorithm = {"name": "firmware", "library": str(library)}
    if protocol == "triggered_pulse":
        algorithm["constants"] = {"accuracy": "150us"}
    results = execute("simulate", SCENARIO | {"algorithm": algorithm})

    (tmp_path / "none.c").write_text(NO_FIRMWARE)
    port_flash, port_ram = link(tmp_path / "port.elf", tmp_path / "none.c")
    flash, ram = link(tmp_path / "node.elf", archive(protocol, BUILD / "cortex-m4"))
    flash, ram = flash - port_flash, ram - port_ram
    frames = stack = heap = 0
    for life in range(2):
        outputs, (used_stack, heap, late_allocations) = replay(
            tmp_path / "node.elf", tmp_path / f"inputs-{life}"
        )
        assert outputs == (tmp_path / f"outputs-{life}").read_text().splitlines()
        assert late_allocations == 0
        frames += sum(line.startswith("send") for line in outputs)
        stack = max(stack, used_stack)
    assert frames == int(results.rows("agents.csv")[AGENT]["broadcasts"]) > 50

    print(f"\n{protocol}: {frames} frames match. Bytes: flash {flash}, RAM {ram}, heap {heap}, stack {stack}")
    if protocol == "triggered_pulse":
        assert flash <= 16 * 1024 and ram <= 1024 and heap == 0
