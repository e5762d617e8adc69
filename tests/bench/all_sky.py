#!/usr/bin/env python3
"""Times the all-sky background, beside PAMTRA and the clear-sky one.

usage: all_sky.py [FOLDER]

It needs GNU time and the tests' Python packages. The cloud is a storm, with water from the surface up to 200 hPa.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import sky
from bench import ORBIT, atmscal, measure
from numpy.typing import ArrayLike

SHORT, FOVS = 96, 96
# One frequency for each channel that sees the storm, and which channel that is.
CHANNELS = {23.8: 0, 31.4: 1, 50.3: 2, 51.76: 3, 52.8: 4, 53.481: 5, 54.4: 6, 54.94: 7, 55.5: 8, 88.2: 15, 165.5: 16}
CHANNELS |= {176.31: 17, 178.81: 18, 180.31: 19, 181.51: 20, 182.31: 21}
WINDOWS = [23.8, 31.4, 50.3, 88.2, 165.5]


def main() -> None:
    storm = sky.STORM
    for name, scans in [("orbit", ORBIT), ("short", SHORT)]:
        subprocess.run(atmscal(f"simulate j01 --scans {scans} -o {name}"), check=True, capture_output=True)
        subprocess.run(atmscal(f"run j01 {name} -o {name}.nc"), check=True, capture_output=True)
    # Interpolation spreads 3 cloudy meridians in 12 over a third of the Earth.
    striped: dict[str, ArrayLike] = {name: np.outer(it, np.arange(180) % 12 < 3) for name, it in storm.water.items()}
    sky.write(Path("third.nc"), storm.hpa, storm.variables() | striped | {"siconc": 0.0}, step_deg=2)
    sky.write(Path("storm.nc"), storm.hpa, storm.variables() | {"siconc": 0.0})

    runs = {"an orbit's clear-sky background": "ocean-background", "all-sky, a third cloudy": "all-sky-background"}
    commands = {name: atmscal(f"run {it} orbit.nc --ancillary third.nc -o out") for name, it in runs.items()}
    clear, cloudy = measure(commands, 3)
    with netCDF4.Dataset("out") as file:
        share = np.mean(file["cloud_effect"][:, :, 0] != 0)
    print(f"with {100 * share:.0f} % of it cloudy it takes {cloudy / clear:.1f} times as long")

    command = atmscal("run all-sky-background short.nc --ancillary storm.nc --jobs 1 -o out")
    [ours] = measure({f"{SHORT} cloudy scans, on one thread": command}, 3)
    with netCDF4.Dataset("out") as file:
        scan, fov = np.argwhere(file["land_area_fraction"][:, 20:30].max(-1) == 0)[0] + [0, 20]
        zenith_deg = file["satellite_zenith_angle"][scan, fov]
        found = np.stack([file[f"background_temperature_{side}"][scan, fov] for side in "vh"], -1)
    fine = sky.pamtra(storm, WINDOWS, zenith_deg, split=4)
    start = time.process_time()
    timed = sky.pamtra(storm, list(CHANNELS), zenith_deg)
    theirs, ours = time.process_time() - start, ours / (SHORT * FOVS)
    print(f"a profile takes {1000 * ours:.2f} ms, and {1000 * theirs:.0f} ms in PAMTRA: {theirs / ours:.0f} times")
    errors = [
        found[[CHANNELS[it] for it in WINDOWS]] - fine,
        timed[[list(CHANNELS).index(it) for it in WINDOWS]] - fine,
    ]
    print("from PAMTRA on 4 times the layers, they are within {:.2f} and {:.2f} K".format(*np.abs(errors).max((1, 2))))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(dir=sys.argv[1] if len(sys.argv) > 1 else None) as folder:
        os.chdir(folder)
        main()
