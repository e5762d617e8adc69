"""ERA5 as it is downloaded, cut up and saved again."""

import netCDF4
import numpy as np
import pytest
import xarray as xr


@pytest.fixture
def era5(data):
    return data / "field/ordinary/era5"


def flags(*files):
    return [word for file in files for word in ("--ancillary", file)]


@pytest.fixture
def background(atmscal, era5):
    def run(*files):
        return atmscal.run("ocean-background", era5 / "sdr.h5", *flags(*files)).background_temperature

    return run


def test_each_layout_of_era5_gives_the_whole_files_answer(background, era5):
    whole = background(era5 / "whole.nc")
    assert whole.notnull().all()
    for names in ["lon-lat", "west east", "east west", "zipped levels", "expver", "upper-case"]:
        found = background(*(era5 / f"{name}.nc" for name in names.split()))
        np.testing.assert_allclose(found, whole, rtol=0, atol=1e-4, err_msg=names)


def test_era5_cut_up_and_saved_again_gives_the_same_answer(atmscal, background, era5):
    whole = xr.load_dataset(era5 / "whole.nc").drop_vars("expver").drop_encoding()
    due = background(era5 / "whole.nc")
    halves = [slice(None, 18), slice(18, None)]
    hours = {"valid_time": {"units": "hours since 1900-1-1 0:0:0.0", "dtype": "i4"}}
    ways = {
        "quarters": ([whole.isel(latitude=y, longitude=x) for y in halves for x in halves], {}),
        "hours": ([whole.isel(valid_time=hour) for hour in range(3)], {}),
        "backwards": ([whole.isel({name: slice(None, None, -1) for name in whole.dims}).transpose()], {}),
        "renamed": ([whole.rename(latitude="y", longitude="x", pressure_level="z").expand_dims("member")], {}),
        "netcdf3": ([whole], {"engine": "scipy", "unlimited_dims": ["valid_time"], "encoding": hours}),
    }
    for way, (pieces, options) in ways.items():
        (atmscal.folder / way).mkdir()
        (atmscal.folder / way / "README").write_text("Downloaded on Monday")
        for number, piece in enumerate(pieces):
            piece.to_netcdf(atmscal.folder / way / f"{number}.nc", **options)
        np.testing.assert_allclose(background(way), due, rtol=0, atol=1e-4, err_msg=way)


def test_what_is_no_column_is_refused_with_its_cause(atmscal, era5):
    def refusal(file):
        return atmscal("check", "ocean-background", "--ancillary", file, status=1)

    assert "do not reach the surface" in refusal(era5 / "one-level.nc")
    whole = xr.load_dataset(era5 / "whole.nc").drop_encoding()
    for piece, cause in [
        (whole.sel(pressure_level=slice(1000, 500)), "do not reach 100 hPa"),
        (whole.sel(pressure_level=[1000, 1]), "nothing between 1000 and 1 hPa"),
        (whole.sel(pressure_level=500), "do not reach the surface"),
        (whole.expand_dims(member=2), "`member`"),
    ]:
        piece.to_netcdf(atmscal.folder / "piece.nc")
        assert cause in refusal("piece.nc")


@pytest.mark.parametrize(
    "name, variable, field",
    [
        ("single-netcdf3", "sst", "sea_temperature"),
        ("levels-netcdf3", "t", "air_temperature"),
        ("wind-netcdf4", "u10", "wind_speed"),
    ],
)
def test_real_downloads_read_as_xarray_reads_them(atmscal, data, name, variable, field):
    """No pass lies over them, so one is moved there."""
    path = data / f"real/era5/{name}.nc"
    real = xr.load_dataset(path)
    real = real.rename(valid_time="time") if "valid_time" in real else real
    start = real.time.values[len(real.time) // 2]
    atmscal("simulate", "j01", "--scans", 2, "--start", str(start)[:19], "-o", "in.pkt")
    atmscal("run", "j01", "in.pkt", "-o", "sdr.nc")
    with netCDF4.Dataset(atmscal.folder / "sdr.nc", "r+") as file:
        for axis in ("latitude", "longitude"):
            file[axis][:] = np.linspace(*real[axis].values[[1, -2]], 96)
    out = atmscal.run("ocean-background", "sdr.nc", *flags(path), "--set", f'output.fields=["{field}"]').isel(scan=0)
    due = real.isel(time=len(real.time) // 2).interp(latitude=out.latitude, longitude=out.longitude)
    found, due = {
        "sst": lambda: (out[field], due.sst),
        "t": lambda: (out[field][:, 16], due.t.sel(level=700)),
        "u10": lambda: (out[field], np.hypot(due.u10, due.v10)),
    }[variable]()
    assert due.notnull().sum() > 20
    np.testing.assert_allclose(found.values[due.notnull()], due.values[due.notnull()], rtol=0, atol=0.005)
