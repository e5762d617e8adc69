#!/usr/bin/env python3
"""Times the release build on a simulated day, beside the NumPy baseline and the disk.

usage: bench.py [FOLDER]

It needs GNU time, and 10 GB free in FOLDER. Each figure is the median of several runs, with the
files in the page cache.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = str(ROOT / "target/release/atmscal")
BASELINE = ROOT.parent / "shared/tools/numpy_baseline.py"
DAY, ORBIT, GRANULE = 32_400, 2280, 12
BARE = "--skip geolocation --skip lunar"


def atmscal(arguments: str) -> list[str]:
    return [PROGRAM, "--quiet", *arguments.split()]


def median_seconds(works: list[Callable[[], object]], repeats: int) -> list[float]:
    """The works take turns, so that a machine whose speed drifts treats them alike."""
    seconds: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, times in zip(works, seconds, strict=True):
            Path("out").unlink(missing_ok=True)
            os.sync()
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    return [statistics.median(times) for times in seconds]


def measure(commands: dict[str, list[str]], repeats: int) -> list[float]:
    timed = [["time", "--format=%M", f"--output=peak{at}", *it] for at, it in enumerate(commands.values())]
    seconds = median_seconds([partial(subprocess.run, it, check=True, capture_output=True) for it in timed], repeats)
    for at, name in enumerate(commands):
        print(f"{name:<44}{seconds[at]:8.3f} s{int(Path(f'peak{at}').read_text()) / 1024:8.0f} MiB", flush=True)
    return seconds


def read_and_write(name: str, size: int) -> None:
    piece = bytearray(1 << 20)
    with open(name, "rb", buffering=0) as source, open("out", "wb", buffering=0) as target:
        while source.readinto(piece):
            pass
        for _ in range(size // len(piece)):
            target.write(piece)


def floor_seconds(name: str, repeats: int) -> float:
    """The time to read an input, and to write as much as the latest run did."""
    size = Path("out").stat().st_size
    [seconds] = median_seconds([partial(read_and_write, name, size)], repeats)
    print(f"{f'reading it, and writing {size / 1e6:.0f} MB':<44}{seconds:8.3f} s")
    return seconds


def stage_seconds(arguments: str) -> dict[str, float]:
    Path("out").unlink(missing_ok=True)
    done = subprocess.run(atmscal(f"run {arguments} -o out --timings --json"), check=True, capture_output=True)
    return dict(json.loads(done.stdout)["timings"])


def main() -> None:
    for name, scans in [("granule", GRANULE), ("orbit", ORBIT), ("day", DAY), ("ten-days", 10 * DAY)]:
        subprocess.run(atmscal(f"simulate j01 --scans {scans} -o {name}"), check=True, capture_output=True)
    subprocess.run(atmscal("run j01 orbit -o orbit.nc"), check=True, capture_output=True)

    def run(runs: dict[str, str], repeats: int) -> list[float]:
        return measure({name: atmscal(f"run {arguments} -o out") for name, arguments in runs.items()}, repeats)

    days = {
        "a day": "j01 day",
        "a day, on one thread": "j01 day --jobs 1",
        "a day, with Backus-Gilbert": "j01 day --set stage.remap.version=1",
        "a day, without geolocation and the Moon": f"j01 day {BARE}",
    }
    full, single, remapped, bare = run(days, 9)
    floor = floor_seconds("day", 7)
    one, ten = run({"a day, in turns with ten": "j01 day", "ten days": "j01 ten-days"}, 5)
    floor_seconds("ten-days", 3)
    run({"a day, compressed": "j01 day --compress", "an orbit's background": "ocean-background orbit.nc"}, 3)
    run({"a granule": "j01 granule"}, 21)

    print(f"\nthe bare run takes {bare / floor:.1f} times the floor")
    print(f"two threads are {single / full:.2f} times faster than one; ten days take {ten / one:.1f} times one")
    if BASELINE.exists():
        [numpy] = measure({"the NumPy baseline": [sys.executable, "-B", str(BASELINE), "j01", "day", "out"]}, 3)
        print(f"faster than it: bare {numpy / bare:.1f}, full {numpy / full:.1f}, remapped {numpy / remapped:.1f}")
    else:
        print("SKIPPED the NumPy baseline: ../shared is missing")

    stages = stage_seconds("j01 day --jobs 1 --set stage.remap.version=1")
    print("\n" + "\n".join(f"{name:<22}{seconds:8.3f} s" for name, seconds in stages.items()))
    # Version 1 of this stage does nothing, so its time is the boundary's.
    idle = stage_seconds("j01 day --jobs 1 --set stage.idle.uses=reflector-targets --set stage.idle.version=1")
    calls = sum(not name.startswith("(") for name in idle) - 1
    print(f"the plugin boundary costs {100 * idle['idle'] * calls / sum(idle.values()):.2f} %")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
