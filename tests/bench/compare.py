#!/usr/bin/env python3
"""Times `compare` on a simulated day, with one difference and with ten variants, beside a plain run.

usage: compare.py [FOLDER]

The program is $ATMSCAL, or else the release build. It needs GNU time, and 1 GB free in FOLDER.
"""

import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from bench import DAY, ROOT, measure

PROGRAM = str(Path(os.environ.get("ATMSCAL", ROOT / "target/release/atmscal")).resolve())


def atmscal(arguments: str) -> list[str]:
    return [PROGRAM, "--quiet", *arguments.split()]


def emissivity_tables(count: int) -> list[str]:
    """NOAA-20's own, each scaled by another factor."""
    table = tomllib.loads((ROOT / "pipelines/tables/emissivity/j01-operational.toml").read_text())
    names = [f"emissivity-{at}.toml" for at in range(count)]
    for at, name in enumerate(names):
        values = [value * (0.55 + at / 10) for value in table["values"]]
        Path(name).write_text(f"source = 'scaled'\nconvention = '{table['convention']}'\nvalues = {values}\n")
    return names


def main() -> None:
    subprocess.run(atmscal(f"simulate j01 --scans {DAY} -o day"), check=True, capture_output=True)
    tables = ",".join(emissivity_tables(10))
    commands = {
        "run": "run j01 day -o out",
        "compare, one difference": "compare j01 j01-tvac day -o one --overwrite",
        "compare, ten tables": f"compare j01 j01 day --vary tables.emissivity={tables} -o ten --overwrite",
    }
    run, one, ten = measure({name: atmscal(arguments) for name, arguments in commands.items()}, 5)
    print(f"\none difference takes {one / run:.2f} times a run, and ten tables {ten / run:.2f} times")
    print(f"ten tables take {ten / one:.2f} times one difference")
    print(f"the day's report has {Path('one/report.html').stat().st_size / 1e6:.2f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
