"""The split by surface, and the figures that A and B are judged by."""

import json

import numpy as np
import pytest
from conftest import one
from global_land_mask import globe


def summary(atmscal, *arguments):
    atmscal(*arguments, "-o", "cmp", "--no-report", "--overwrite")
    return json.loads((atmscal.folder / "cmp/summary.json").read_text())


def over(split, channel):
    return dict(zip(split["bins"], split["channels"][channel - 1], strict=True))


def test_harm_over_land_shows_over_land_alone(atmscal, data):
    out = atmscal.run("convert", data / "real/j01-surigae")
    is_land = globe.is_land(out.latitude.values, out.longitude.values)
    out.to_netcdf(atmscal.folder / "a.nc")
    out["brightness_temperature"].values[is_land] += 2
    out.to_netcdf(atmscal.folder / "b.nc")
    found = over(summary(atmscal, "diff", "a.nc", "b.nc")["by_surface"], 5)
    print(found)
    assert found["land"]["count"] == pytest.approx(is_land.sum(), rel=0.02)
    assert found["land"]["mean_k"] > 1.95 and found["sea"]["mean_k"] < 0.02


def test_o_minus_b_is_split_and_its_flatness_is_judged(atmscal, data):
    out = atmscal.run("ocean-background", data / "real/j01-surigae")
    out.to_netcdf(atmscal.folder / "a.nc")
    tilted = out.copy(deep=True)
    tilted["brightness_temperature"].values[:, :, 7] += np.linspace(-2, 2, 96)
    tilted.to_netcdf(atmscal.folder / "b.nc")
    found = summary(atmscal, "diff", "a.nc", "b.nc")
    departures = (out.brightness_temperature - out.background_temperature).sel(channel=8).astype(float)
    flatness = found["quality"]["o_minus_b_across_scan_k"]["by_channel"]
    assert flatness[7]["a"] == pytest.approx(float(departures.where(out.clear_sea == 1).mean("scan").std()), abs=1e-4)
    assert [it["b_is"] for it in flatness] == [None] * 7 + ["worse"] + [None] * 14

    is_land = globe.is_land(out.latitude.values, out.longitude.values)
    split = over(found["a"]["o_minus_b"]["by_surface"], 1)
    departures = (out.brightness_temperature - out.background_temperature).sel(channel=1).values
    assert split["land"]["mean_k"] == pytest.approx(np.nanmean(departures[is_land]), rel=0.03)


def test_the_arctic_pack_is_ice_and_the_sea_far_from_it_is_not(atmscal, data):
    out = atmscal.run("amsua", one(data / "real/amsua", "*D11171*"))
    out.to_netcdf(atmscal.folder / "a.nc")
    latitude, longitude = out.latitude.values, out.longitude.values
    is_sea = globe.is_ocean(latitude, longitude)
    # In June: north of Greenland's tip; and the Southern Ocean, well short of the ice's edge.
    pack, open_sea = latitude > 84, is_sea & (latitude > -55) & (latitude < -50)
    out["brightness_temperature"].values[pack, 0] += 1
    out["brightness_temperature"].values[open_sea, 1] += 1
    out.to_netcdf(atmscal.folder / "b.nc")
    found = summary(atmscal, "diff", "a.nc", "b.nc", "--field", "brightness")["by_surface"]
    for channel, name, where in [(1, "ice", pack), (2, "sea", open_sea)]:
        part = over(found, channel)[name]
        print(f"{part['mean_k'] * part['count']:.0f} of {where.sum()} samples are {name}")
        assert where.sum() > 100 and part["mean_k"] * part["count"] > 0.95 * where.sum()
