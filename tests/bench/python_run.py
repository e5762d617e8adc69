#!/usr/bin/env python3
"""Times a simulated day through `atmscal.run`, in turns with the command.

usage: python_run.py [FOLDER]

It needs the package, built as the program in $ATMSCAL is (`pip install .`), and 2 GB free in FOLDER.
Each call is the first of a new process, and is timed from after the imports.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.path.abspath(os.environ.get("ATMSCAL", ROOT / "target/release/atmscal"))
DAY, REPEATS = 32_400, int(os.environ.get("REPEATS", 7))
CALL = """
import resource, time
from atmscal import run
start = time.perf_counter()
day = run("j01", "day")
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""


def timed(command: list[str]) -> tuple[float, str]:
    Path("out").unlink(missing_ok=True)
    os.sync()
    start = time.perf_counter()
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    return time.perf_counter() - start, printed


def main() -> None:
    timed([PROGRAM, "--quiet", "simulate", "j01", "--scans", str(DAY), "-o", "day"])
    commands, calls, processes, peak_mib = [], [], [], 0.0
    for _ in range(REPEATS):
        commands.append(timed([PROGRAM, "--quiet", "run", "j01", "day", "-o", "out"])[0])
        process, printed = timed([sys.executable, "-c", CALL])
        call, peak_mib = map(float, printed.split())
        calls.append(call)
        processes.append(process)
    command, call, process = map(statistics.median, (commands, calls, processes))
    print(f"{'a day, by the command':<44}{command:8.3f} s")
    print(f"{'a day, by atmscal.run':<44}{call:8.3f} s{peak_mib:8.0f} MiB")
    print(f"{'the same, with Python and xarray starting':<44}{process:8.3f} s")
    print(f"\natmscal.run takes {call / command:.2f} times the command's time")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
