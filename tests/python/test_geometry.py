import h5py
import numpy as np
import pytest
import skyfield_data
from conftest import one
from skyfield.api import load, load_file

EQUATOR, POLE, SPIN = 6378137.0, 6356752.314, 7.292115e-5


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def degrees_apart(a, b):
    return np.degrees(np.linalg.norm(unit(a) - unit(b), axis=-1))


def on_ellipsoid(latitude, longitude):
    lat, lon = np.radians(np.asarray(latitude, float)), np.radians(np.asarray(longitude, float))
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
    stretched = up * [EQUATOR**2, EQUATOR**2, POLE**2]
    return stretched / np.sqrt((stretched * up).sum(-1, keepdims=True)), up


def test_the_angles_are_noaas(atmscal, data):
    out = atmscal.run("j01", data / "made/j01-quiet/packets.pkt", "--set", "output.fields=band_latitude")
    geo = h5py.File(one(data / "real/j01-dorian"))["All_Data/ATMS-SDR-GEO_All"]
    for body in ("satellite", "solar"):
        zenith, azimuth = (geo[f"{body.title()}{angle}Angle"][()] for angle in ("Zenith", "Azimuth"))
        up = abs(out[f"{body}_zenith_angle"].values - zenith).max()
        round_ = abs((out[f"{body}_azimuth_angle"].values - azimuth + 180) % 360 - 180)[zenith > 10].max()
        print(f"{body}: zenith within {up:.4f}, azimuth within {round_:.4f} degrees")
        assert up < 0.05 and round_ < 0.05
    assert np.percentile(abs(out.band_latitude.values - geo["BeamLatitude"][()]), 99) < 0.005


@pytest.mark.parametrize(
    "satellite, start, scans, pitch, diary",
    [
        ("j01", "2021-04-09T00:01:00", 2600, 0, "packets/J01_G011_LZ_2021-04-09T00-00-00Z_V01.DAT1"),
        # Its three records are pitched by this much, by skyfield's frames too.
        ("j02", "2024-12-06T17:16:51", 1, 0.166, "frames/noaa21.20241206T171609.dat"),
    ],
)
def test_a_real_diary_points_as_the_ideal_frame_does(atmscal, data, satellite, start, scans, pitch, diary):
    atmscal("simulate", satellite, "--start", start, "--scans", scans, "--no-diary", "--scene", 250, "-o", "in.pkt")
    fields = 'output.fields=["satellite_position","satellite_velocity","cold_view_position","cold_view_attitude"]'
    out = atmscal.run(
        satellite, "in.pkt", data / "real" / diary, "--set", fields, "--set", "tables.pointing=nominal"
    ).isel(scan=slice(scans))
    position, velocity = out.satellite_position.values.astype(float), out.satellite_velocity.values.astype(float)

    latitude, longitude = np.arcsin(unit(position)[:, 2]), np.arctan2(position[:, 1], position[:, 0])
    for _ in range(60):
        foot, up = on_ellipsoid(np.degrees(latitude), np.degrees(longitude))
        latitude = latitude + 0.1 * (np.arcsin(unit(position - foot)[:, 2]) - latitude)
    right = unit(np.cross(-up, velocity + np.cross([0, 0, SPIN], position)))
    worst = 0
    for fov in (0, 47, 95):
        angle, seconds = np.radians((fov - 47.5) * 1.11), (fov - 47) * 0.018018
        # In that time the frame pitches with the orbit, and the Earth turns under it.
        turn = (np.cross(position, velocity) / (position**2).sum(1, keepdims=True)) * seconds
        ideal = right * np.sin(angle) - up * np.cos(angle)
        ideal += np.cross(turn, ideal)
        found = on_ellipsoid(out.latitude[:, fov], out.longitude[:, fov])[0] - (position + velocity * seconds)
        worst = max(worst, degrees_apart(found, ideal).max())
    print(f"{satellite}: the beams are within {worst:.4f} degrees of the ideal frame's")
    assert abs(worst - pitch) < 0.01


@pytest.mark.parametrize("start", ["2012-02-20T18:00", "2020-12-23T16:54", "2026-07-04T03:00"])
def test_the_moon_is_where_skyfield_has_it(atmscal, start):
    atmscal("simulate", "snpp", "--start", start, "--scans", 60, "-o", "in.pkt")
    out = atmscal.run("snpp", "in.pkt", "--set", 'output.fields=["moon_direction","cold_view_position"]')
    planets = load_file(f"{skyfield_data.get_skyfield_data_path()}/de421.bsp")
    first = out.time.values[0, 0].astype("datetime64[s]").item()
    times = load.timescale().utc(*first.timetuple()[:5], first.second + np.arange(60) * 8 / 3 + 105.5 * 0.018018)
    moon = planets["earth"].at(times).observe(planets["moon"]).apparent().position.m.T
    worst = degrees_apart(out.moon_direction.values, moon - out.cold_view_position.values).max()
    print(f"the Moon is within {worst:.4f} degrees")
    assert worst < 0.01


def whole_image_fft(image, source, cutoff):
    rows, columns = (2 ** int(np.log2(size) + 1) for size in image.shape)
    top, left = (rows - len(image)) // 2, (columns - 96) // 2
    padded = np.pad(image, [(top, rows - len(image) - top), (left, left)], mode="reflect")
    frequency = np.hypot(np.fft.fftfreq(rows)[:, None], np.fft.fftfreq(columns))
    target, own = (-((np.pi * frequency * width / 2.22) ** 2) / np.log(2) for width in (3.33, source))
    gain = np.exp(target - own - (np.log(2) * (target / np.log(cutoff)) ** 2 if cutoff else 0))
    return np.fft.ifft2(np.fft.fft2(padded) * gain).real[top : top + len(image), left : left + 96]


@pytest.mark.parametrize("case", ["j01-dorian", "j01-surigae", "j01-short-granule"])
def test_the_fft_filter_is_numpys(atmscal, data, case):
    out, worst = atmscal.run("remap-fft", data / "real" / case), 0
    for at, width in enumerate(out.beam_width.values):
        expected = whole_image_fft(
            out.brightness_temperature.values[..., at].astype(float), width, 0.4 if at < 2 else None
        )
        worst = max(worst, abs(out.remapped_temperature.values[..., at] - expected)[15:-15].max())
    print(f"{case}: within {worst:.3f} K")
    assert worst < 0.1


@pytest.mark.parametrize("pipeline", ["remap-bg", "remap-fft"])
def test_three_files_remap_as_one_pass(atmscal, data, pipeline):
    files = sorted((data / "real/j01-surigae").iterdir())
    atmscal("run", "convert", *files, "-o", "one.nc")
    apart, joined = atmscal.run(pipeline, *files[::-1], "--block-scans", 50), atmscal.run(pipeline, "one.nc")
    assert apart.sizes["scan"] == 540 and (apart.quality_flags[12:-12] == 0).all()
    np.testing.assert_allclose(apart.remapped_temperature, joined.remapped_temperature, atol=1e-3)
    assert abs(atmscal.run(pipeline, files[1]).remapped_temperature[0] - apart.remapped_temperature[180]).max() > 0.5
