"""The pipelines that apply only what a TDR lacks."""

import re
import shlex
import shutil

import h5py
import numpy as np
import pytest

REFLECTOR = "reflector-targets,reflector-scene"


def tdrs(atmscal, satellite, folder, *more):
    atmscal("run", satellite, "in.pkt", "--format", "jpss", "-o", folder, *more)
    return sorted(atmscal.folder.glob(f"{folder}/TATMS*"))


def as_noaas(path, made):
    """A copy with nothing in it that says that it is ours."""
    path = shutil.copyfile(path, path.parent.parent / f"{made}-{path.name[:30]}.h5")
    with h5py.File(path, "r+") as file:
        del file["atmscal"]
        granule = file["Data_Products/ATMS-TDR/ATMS-TDR_Gran_0"]
        granule.attrs["N_Creation_Date"] = np.array([[made.encode()]])
        granule.attrs["N_Algorithm_Version"] = np.array([[b"2.O.000.001"]])
    return path


@pytest.mark.parametrize("satellite", ["j01", "j02"])
def test_the_reflector_correction_is_made_once_whether_or_not_the_tdr_has_had_it(atmscal, satellite):
    atmscal("simulate", satellite, "--scans", 24, "--start", "2019-03-01T12:00:00", "-o", "in.pkt")
    had, lacks = tdrs(atmscal, satellite, "had"), tdrs(atmscal, satellite, "lacks", "--skip", REFLECTOR)
    due = atmscal.run(satellite, "in.pkt").brightness_temperature

    def error(*arguments):
        return float(abs(atmscal.run(f"{satellite}-from-tdr", *arguments).brightness_temperature - due).max())

    new, old = [as_noaas(it, "20200101") for it in had], [as_noaas(it, "20190301") for it in lacks]
    # A TDR's step is 0.005 K. After the fact, the temperatures of the reflector and load are assumed.
    assert max(error(*had), error(*new)) < 0.005
    assert max(error(*lacks), error(*old)) < min(0.1, error(*lacks, "--skip", REFLECTOR) / 3)
    assert "probably has" in atmscal.run(f"{satellite}-from-tdr", *new).atmscal_warnings
    assert "some does not" in atmscal("run", f"{satellite}-from-tdr", old[0], new[1], "-o", "x.nc", status=1)


def test_the_advice_for_a_tdr_works(atmscal, data):
    atmscal("simulate", "snpp", "--scans", 12, "-o", "in.pkt")
    j01, ours = data / "field/ordinary/j01-tdr.h5", tdrs(atmscal, "snpp", "ours")[0]
    for wrong, tdr in [("j01", j01), ("snpp-from-tdr", j01), ("j02-from-tdr", data / "real/snpp-tdr"), ("snpp", ours)]:
        log = atmscal("run", wrong, tdr, "-o", "x.nc", status=1)
        out = atmscal.run(*shlex.split(re.search("`([^`]*)` is the pipeline", log)[1]), tdr)
        assert out.atmscal_corrections.count("reflector") == 2
