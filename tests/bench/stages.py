#!/usr/bin/env python3
"""Times a simulated day with a stage that adds a constant: in Python, in C, and in C isolated.

usage: stages.py [FOLDER]

The program is $ATMSCAL, or else the release build. The Python stage runs in this interpreter. It
needs make and a C compiler, and 1 GB free in FOLDER.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from bench import DAY, ROOT, median_seconds

PROGRAM = Path(os.environ.get("ATMSCAL", ROOT / "target/release/atmscal")).resolve()
RUNS = {
    "a day": "j01",
    "with a stage in Python": "python/pipeline.toml",
    "with a stage in C": "c/pipeline.toml",
    "with that isolated": "c/pipeline.toml --set stage.my-stage.isolate=true",
}


def atmscal(arguments: str) -> None:
    environment = os.environ | {"ATMSCAL_PYTHON": sys.executable}
    subprocess.run([PROGRAM, "--quiet", *arguments.split()], check=True, stdout=subprocess.DEVNULL, env=environment)


def main() -> None:
    atmscal(f"simulate j01 --scans {DAY} -o day")
    for language in ["python", "c"]:
        atmscal(f"plugin new {language} --language {language}")
    subprocess.run(["make", "--quiet", "-C", "c"], check=True)
    seconds = median_seconds([partial(atmscal, f"run {pipeline} day -o out --strict") for pipeline in RUNS.values()], 5)
    for name, own in zip(RUNS, seconds, strict=True):
        print(f"{name:<44}{own:8.3f} s{own / seconds[0]:8.2f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
