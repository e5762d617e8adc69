"""What NOAA's programs read of a JPSS file beside its values, against NOAA's own files."""

import h5py
import numpy as np
import pytest
from conftest import one
from scipy.spatial.transform import Rotation

GEO = "ATMS-SDR-GEO"
EXACT = ["Ascending/Descending_Indicator", "N_Spacecraft_Maneuver", "N_Granule_Status"]
BOUNDS = [f"{side}_Bounding_Coordinate" for side in ("North", "South", "East", "West")]
NADIR = [f"N_Nadir_{axis}_{end}" for axis in ("Latitude", "Longitude") for end in ("Max", "Min")]


def granules(folder):
    """Each one's attributes and the datasets that it refers to, by its collection and its start."""
    found = {}
    for path in folder.glob("*.h5"):
        file = h5py.File(path)
        for collection, group in file["Data_Products"].items():
            order = [file[reference].name for reference in group[f"{collection}_Aggr"]]
            for granule in (granule for name, granule in group.items() if "_Gran_" in name):
                assert [file[reference].name for reference in granule] == order
                found[collection, granule.attrs["N_Granule_ID"].item()] = dict(granule.attrs, order=order)
    return found


def written(atmscal, *arguments):
    atmscal("run", *arguments, "--format", "jpss", "-o", "jpss")
    return granules(atmscal.folder / "jpss")


@pytest.mark.parametrize(
    "pipeline, folder, by_netcdf",
    [
        ("convert", "snpp-sdr", False),
        ("snpp-from-tdr", "snpp-tdr", False),
        ("convert", "j01-surigae", False),
        ("convert", "j01-dorian", True),
        ("convert", "j01-short-granule", True),
    ],
)
def test_a_granule_written_again_has_noaas_attributes_and_order(atmscal, data, pipeline, folder, by_netcdf):
    source = data / "real" / folder
    noaas = granules(source)
    if by_netcdf:
        # That loses the velocity and the attitude.
        atmscal("run", pipeline, source, "-o", source := "between.nc")
    ours = written(atmscal, pipeline, source)
    for key, expected in noaas.items():
        assert ours[key]["order"] == expected["order"]
        for name in EXACT:
            np.testing.assert_array_equal(ours[key][name], expected[name], name)
        assert ours[key][EXACT[0]].dtype == np.uint8
        for name in BOUNDS + NADIR:
            # The files of 2014 have six digits.
            np.testing.assert_allclose(ours[key][name], expected[name], atol=1e-3, rtol=0, err_msg=name)


def attitude(folder):
    paths = sorted(folder.glob("GATMO*"))
    angles = np.concatenate([h5py.File(path)[f"All_Data/{GEO}_All/SCAttitude"] for path in paths])
    return angles[angles[:, 0] != np.float32(-999.3)]


def test_a_real_diary_has_an_attitude_as_small_as_noaas_files_have(atmscal, data):
    atmscal(
        "simulate", "j01", "--start", "2021-04-09T00:01:00", "--scans", 2300, "--no-diary", "--scene", 250, "-o", "in"
    )
    diary = one(data / "real/packets", "J01_G011*")
    angles = atmscal.run("j01", "in", diary, "--set", "output.fields=satellite_attitude").satellite_attitude.values
    print("roll, pitch and yaw reach", abs(angles).max(0))
    # NOAA's reach 13 arcseconds, and taking UTC for UT1 may add 14.
    assert abs(angles).max() < 30


def test_a_turned_spacecraft_has_its_angles_and_is_manoeuvring(atmscal):
    atmscal("simulate", "j01", "--scans", 24, "--scene", 250, "-o", "level.pkt")
    assert {it["N_Spacecraft_Maneuver"].item() for it in written(atmscal, "j01", "level.pkt").values()} == {
        b"Normal Operations"
    }
    before = attitude(atmscal.folder / "jpss")
    packets, at = bytearray((atmscal.folder / "level.pkt").read_bytes()), 0
    turn = Rotation.from_euler("ZXY", [3, 1, -2], degrees=True)
    while at < len(packets):
        end = at + 7 + int.from_bytes(packets[at + 4 : at + 6])
        if int.from_bytes(packets[at : at + 2]) & 0x7FF == 11:
            level = Rotation.from_quat(np.frombuffer(packets[end - 16 : end], ">f4").astype(float))
            packets[end - 16 : end] = (level * turn).as_quat().astype(">f4").tobytes()
        at = end
    (atmscal.folder / "turned.pkt").write_bytes(packets)
    turned = written(atmscal, "j01", "turned.pkt", "--overwrite")
    assert {it["N_Spacecraft_Maneuver"].item() for it in turned.values()} == {b"Calibration Maneuver"}
    np.testing.assert_allclose(attitude(atmscal.folder / "jpss") - before, [[3600, -7200, 10800]] * 24, atol=1)


def test_with_no_diary_nothing_is_claimed(atmscal):
    atmscal("simulate", "j01", "--scans", 12, "--no-diary", "--scene", 250, "-o", "in.pkt")
    for granule in written(atmscal, "j01", "in.pkt").values():
        assert [granule[name].item() for name in EXACT[:2]] == [254, b"Unknown"]
        assert {granule[name].item() for name in BOUNDS} == {np.float32(-999.8).item()}
