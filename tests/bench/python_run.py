#!/usr/bin/env python3
"""Times a simulated day through `atmscal.run`, in turns with the command.

usage: python_run.py [FOLDER]

It needs the package, built as the program in $ATMSCAL is (`pip install .`), GNU time, and 2 GB free
in FOLDER. Each call is the first of a new process, and is timed from after the imports.

A virtual machine may give free memory back to its host within seconds, and then pay a second for
each gigabyte that it touches again, whether as a file's cache or as an array. So both are timed
twice: with memory that has just been in use, and after a pause.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from bench import DAY, atmscal, call, clear

REPEATS = int(os.environ.get("REPEATS", 7))
TIMED = """
import mmap, subprocess, time
from atmscal import run
{before}
start = time.perf_counter()
result = {work}
print(time.perf_counter() - start)
"""
STATES = {
    "with memory that was just in use": """
with mmap.mmap(-1, 3 << 29, mmap.MAP_PRIVATE) as memory:
    memory.madvise(mmap.MADV_HUGEPAGE)
    memory[::4096] = bytes(len(memory) // 4096)
""",
    "after a pause": "time.sleep(5)",
}
WORKS = ["subprocess.run({command}, check=True, stdout=subprocess.DEVNULL)", "run('j01', 'day')"]


def seconds(before: str, work: str) -> float:
    clear()
    script = TIMED.format(before=before, work=work.format(command=atmscal("run j01 day -o out")))
    return float(subprocess.check_output([sys.executable, "-c", script]))


def main() -> None:
    call(atmscal(f"simulate j01 --scans {DAY} -o day"))
    print(f"{'a day':<40}{'command s':>12}{'run s':>9}{'times':>9}")
    for state, before in STATES.items():
        turns = [[seconds(before, work) for work in WORKS] for _ in range(REPEATS)]
        command, run = map(statistics.median, zip(*turns, strict=True))
        print(f"{state:<40}{command:12.3f}{run:9.3f}{run / command:9.2f}", flush=True)
    script = "import atmscal; atmscal.run('j01', 'day')"
    call(["time", "--format=%e %M", "--output=peak", sys.executable, "-c", script])
    whole, peak_kib = map(float, Path("peak").read_text().split())
    print(f"\nwith Python and xarray starting, once: {whole:.2f} s, {peak_kib / 1024:.0f} MiB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
