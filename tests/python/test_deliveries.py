"""NOAA's granules as an archive delivers them: twice, reprocessed, or with pieces lost."""

import shutil

import h5py
import numpy as np
import pytest

SDR, GEO = "All_Data/ATMS-SDR_All/", "All_Data/ATMS-SDR-GEO_All/"
COUNTS = SDR + "BrightnessTemperature"
NO_DATA, FLAGGED_IN_INPUT = 1, 1 << 9


def stamp(file, **texts):
    for product in file["Data_Products"].values():
        for name, granule in product.items():
            for key, text in texts.items():
                if "_Gran_" in name:
                    granule.attrs[key] = np.array([[text.encode()]])


@pytest.fixture
def deliver(atmscal):
    """Makes a granule of 2014 with nothing in it that says that it is ours, and opens it to change."""
    atmscal("simulate", "snpp", "--scans", 36, "--start", "2014-11-30T18:17:27.4", "-o", "in.pkt")
    atmscal("run", "snpp", "in.pkt", "--format", "jpss", "-o", "ours", "--skip", "reflector-targets,reflector-scene")

    def make(name, product="SATMS", made="20180101", granule=1, **texts):
        path = shutil.copyfile(sorted(atmscal.folder.glob(f"ours/{product}*"))[granule], atmscal.folder / name)
        file = h5py.File(path, "r+")
        del file["atmscal"]
        stamp(file, N_Creation_Date=made, **texts)
        return file

    return make


@pytest.mark.parametrize("old, new", [("a.h5", "b.h5"), ("b.h5", "a.h5")])
def test_the_later_made_wins_with_its_own_flags_whatever_the_names(atmscal, deliver, old, new):
    with deliver(old) as file:
        file[COUNTS][...] += 400
        file[SDR + "QF19_SCAN_ATMSSDR"][...] = 2
    with deliver(f"geo-{old}", "GATMO") as file:
        file[GEO + "Latitude"][...] += 1
        file[GEO + "QF1_ATMSSDRGEO"][...] = 1
    with deliver(new, made="20180102") as file:
        file[SDR + "QF21_ATMSSDR"][3, 4] = 1
    deliver(f"geo-{new}", "GATMO", made="20180102").close()
    inputs = [old, new, f"geo-{old}", f"geo-{new}"]
    both = atmscal.run("convert", *inputs, "--block-scans", 5)
    assert both.equals(atmscal.run("convert", new, f"geo-{new}"))
    assert np.argwhere(both.quality_flags.values[:, 0]).tolist() == [[3, 4]]
    atmscal("run", "convert", *inputs, "--format", "jpss", "-o", "again")
    (again,) = atmscal.folder.glob("again/SATMS*")
    assert not h5py.File(again)[SDR + "QF19_SCAN_ATMSSDR"][()].any()


def test_an_earlier_delivery_gives_what_the_later_lacks_and_not_what_it_rejects(atmscal, deliver):
    with deliver("old.h5") as file:
        file[COUNTS][...] += 400
        file[SDR + "QF19_SCAN_ATMSSDR"][...] = 2
    with deliver("new.h5", made="20180102") as file:
        file[COUNTS][2, :10], file[COUNTS][5, 7] = 65534, 65531
    old, new, both = (atmscal.run("convert", *files) for files in (["old.h5"], ["new.h5"], ["old.h5", "new.h5"]))
    for name in ("brightness_temperature", "quality_flags"):
        new[name][2, :10] = old[name][2, :10]
        np.testing.assert_array_equal(both[name], new[name])
    assert (both.quality_flags[2, :10] == FLAGGED_IN_INPUT).all() and (both.quality_flags[5, 7] == NO_DATA).all()


def test_a_tdr_is_judged_by_its_making_even_after_a_change_of_format(atmscal, deliver):
    def warns(*inputs):
        log = atmscal("run", "snpp-from-tdr", *inputs, "-o", "out.nc", "--overwrite")
        return {word for word in ("October 2019", "March 2017") if word in log}

    (atmscal.folder / "copy.toml").write_text("input = 'tdr'")
    for made, algorithm, words in [
        ("20141130", "1.O.000.007", {"March 2017"}),
        ("20180101", "2.O.000.001", set()),
        ("20190930", "2.O.000.003", {"October 2019"}),
        ("20200615", "1.O.000.007", {"October 2019"}),
    ]:
        deliver(f"{made}.h5", "TATMS", made, N_Algorithm_Version=algorithm).close()
        atmscal("run", "copy.toml", f"{made}.h5", "-o", f"{made}.nc")
        atmscal("run", "copy.toml", f"{made}.nc", "-o", made, "--format", "jpss")
        assert warns(f"{made}.h5") == warns(f"{made}.nc") == warns(made) == words
    assert warns("20141130.h5", "20180101.h5") == set(), "a granule that is replaced does not count"


def test_strict_fails_wherever_a_product_has_lost_something(atmscal, deliver):
    def strict(status):
        return atmscal("run", "convert", "in", "-o", "out.nc", "--overwrite", "--strict", status=status)

    (atmscal.folder / "in").mkdir()
    for product in ("SATMS", "GATMO"):
        deliver(f"in/{product}-0.h5", product, granule=0).close()
        deliver(f"in/{product}-1.h5", product).close()
    with deliver("in/GATMO-1.h5", "GATMO") as file:
        file[GEO + "Latitude"][4, :9] = -999.4
    strict(0)

    # The last scan leaves no hole in the grid.
    for wrong in (lambda times: times - 700_000, lambda times: times // 1000):
        with deliver("in/SATMS-1.h5") as file:
            last = file["Data_Products/ATMS-SDR/ATMS-SDR_Gran_0"].attrs["N_Number_Of_Scans"].item() - 1
            file[SDR + "BeamTime"][last] = wrong(file[SDR + "BeamTime"][last - 1])
        assert "the times of 1 scan are wrong" in strict(3)
    (atmscal.folder / "in/SATMS-1.h5").write_bytes(bytes(5000))
    assert "unreadable: in/SATMS-1.h5" in strict(3)
    deliver("in/SATMS-1.h5").close()
    (atmscal.folder / "in/GATMO-1.h5").unlink()
    assert "unlocated samples" in strict(3)
