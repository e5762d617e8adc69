"""`plot`'s maps, read back from their SVG."""

import base64
import io
import re
import xml.etree.ElementTree as xml

import numpy as np
import pytest
from conftest import ROOT
from PIL import Image
from scipy import ndimage

SVG = "{http://www.w3.org/2000/svg}"
UNSEEN = (243, 243, 240)


class Map:
    def __init__(self, atmscal, *arguments):
        atmscal("plot", *arguments, "-o", "map.svg", "--overwrite")
        tree = xml.parse(atmscal.folder / "map.svg").getroot()
        self.texts = [it.text.strip() for it in tree.iter(f"{SVG}text")]
        self.title, self.caption = self.texts[:2]
        self.arrows = len(tree.findall(f"{SVG}polygon"))
        image, *lines = tree.find(f"{SVG}g")
        png = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2])
        self.pixels = np.asarray(Image.open(io.BytesIO(png)))
        self.is_seen = (self.pixels != UNSEEN).any(axis=2) & (self.pixels != 255).any(axis=2)
        # Columns and rows. The graticule comes first.
        self.coast = np.array(re.findall(r"[-\d.]+", lines[1].get("d")) if lines else [], float).reshape(-1, 2)


@pytest.mark.parametrize(
    ("channel", "area", "kelvin"),
    # Vapour hides most coasts from channel 17, but not the desert of Guajira. Channel 16 sees the Antilles.
    [(17, (-74, 10.5, -68, 13.5), (286, 297)), (16, (-82, 17, -68, 23.5), (240, 305))],
)
def test_the_coastlines_lie_on_the_coasts_that_the_instrument_sees(atmscal, data, channel, area, kelvin):
    flags = ["--channel", channel, "--area", ",".join(map(str, area)), "--projection", "lat-lon", "--range", *kelvin]
    it = Map(atmscal, data / "real/j01-dorian", *flags)
    km_a_pixel = 111.2 * (area[2] - area[0]) / it.pixels.shape[1]
    # Viridis's green rises with the value.
    edges = ndimage.gaussian_gradient_magnitude(it.pixels[..., 1].astype(float), 8 / km_a_pixel)
    reach = int(30 / km_a_pixel)
    is_inner = ndimage.minimum_filter(it.is_seen, 3 * reach, mode="constant")
    columns, rows = it.coast[ndimage.map_coordinates(is_inner, it.coast.T[::-1], order=0)].T.astype(int)
    shifts = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    fits = np.array([edges[rows + down, columns + right].mean() for down, right in shifts])
    miss_km = km_a_pixel * np.hypot(*shifts[fits.argmax()])
    print(f"{len(rows)} points fit best {miss_km:.1f} km away, {fits.max() / np.median(fits):.2f} times the usual")
    # Half a sample's spacing at nadir.
    assert len(rows) > 20 and miss_km < 8


def test_a_map_says_what_it_shows_and_where_its_colours_are_clipped(atmscal, data):
    dorian = data / "real/j01-dorian"
    out, it = atmscal.run("convert", dorian), Map(atmscal, dorian, "--channel", 18)
    assert it.title == "NOAA-20, channel 18 (183.31 ± 7 GHz)" and {"20°N", "70°W"} <= set(it.texts)
    first, last = np.datetime_as_string(out.time.values[[0, -1], 0], "s")
    assert it.caption.startswith(f"{first.replace('T', ' ')} to {last[11:]} UTC")
    kelvin = out.brightness_temperature.sel(channel=18)
    clipped = Map(atmscal, dorian, "--channel", 18, "--range", 200, 400)
    assert clipped.arrows == 1 and f"min {float(kelvin.min()):.0f}" in clipped.texts
    assert Map(atmscal, dorian, "--channel", 18, "--range", 0, 400).arrows == 0
    assert "57.29 ± 0.3222 ± 0.0045 GHz" in Map(atmscal, dorian, "--channel", 15).title


def test_the_frame_suits_the_pass_and_a_node_takes_half_the_orbit(atmscal):
    atmscal("simulate", "j01", "--scans", 2280, "-o", "in.pkt")
    atmscal("run", "j01", "in.pkt", "-o", "orbit.nc")
    pole = Map(atmscal, "orbit.nc", "--from", "2024-03-01T12:12:00", "--to", "2024-03-01T12:24:00")
    dateline = Map(atmscal, "orbit.nc", "--to", "2024-03-01T12:10:00")
    assert "south polar" in pole.caption and "Lambert" in dateline.caption and "180°" in dateline.texts
    for it in (pole, dateline):
        assert it.is_seen.mean() > 0.3 and ndimage.label(it.is_seen)[1] == 1
        assert np.array_equal(ndimage.binary_fill_holes(it.is_seen), it.is_seen)
    assert "Equal Earth" in Map(atmscal, "orbit.nc").caption

    world = ["orbit.nc", "--area", "-180,-60,180,60"]
    both, up, down = (Map(atmscal, *world, *more).is_seen for more in ([], ["--node=ascending"], ["--node=descending"]))
    assert np.array_equal(up | down, both) and not (up & down).any()
    nadir = atmscal.run("convert", "orbit.nc").isel(fov=48)
    rising = nadir.isel(scan=np.flatnonzero(np.diff(np.sign(nadir.latitude)) > 0)[0])
    assert up[up.shape[0] // 2, int((rising.longitude + 180) / 360 * up.shape[1])]


def test_a_flag_is_drawn_by_its_name(atmscal):
    atmscal("simulate", "j01", "--moon", "--scans", 400, "-o", "in.pkt")
    atmscal("run", "j01", "in.pkt", "-o", "out.nc")
    flags = atmscal.run("convert", "out.nc").quality_flags.sel(channel=1)
    masks = dict(zip(flags.flag_meanings.split(), flags.flag_masks, strict=True))
    shares = {name: np.mean(flags.values & mask != 0) for name, mask in masks.items()}
    named = {name for name, share in shares.items() if share}
    assert named and set(Map(atmscal, "out.nc", "--field", "quality_flags").texts) & set(masks) == named
    name = max(named, key=shares.get)
    it = Map(atmscal, "out.nc", "--field", name, "--swath")
    assert name in it.texts and np.mean(it.pixels[..., 1] < 100) == pytest.approx(shares[name], abs=0.005)


def test_a_figures_format_follows_its_name(atmscal):
    atmscal("run", "j01", ROOT / "samples/j01.pkt", "-o", "out.nc")
    for at, command in enumerate([["plot", "out.nc"], ["noise", "j01", ROOT / "samples/j01.pkt"]]):
        for name in (f"{at}.png", f"{at}.figure"):
            atmscal(*command, "-o", name)
            assert Image.open(atmscal.folder / name).format == "PNG"
        atmscal(*command, "-o", f"{at}.SVG")
        assert xml.parse(atmscal.folder / f"{at}.SVG").getroot().tag == f"{SVG}svg"
        for name in ("x.pdf", "x.JPG"):
            assert ".svg" in atmscal(*command, "-o", name, status=1) and not (atmscal.folder / name).exists()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("--area 0,10,20", 2, "four numbers"),
        ("--area 0,30,20,10", 1, "north is below"),
        ("--area 0,nan,20,10", 1, "-90 to 90"),
        ("--area 0,40,20,60", 1, "no sample has a place"),
        ("--node ascending", 1, "no sample has a place"),
        ("--projection north-polar", 1, "half of the Earth"),
        ("--projection regional --area -180,-90,180,90", 1, "that much of the Earth"),
        ("--field gain --node descending", 1, "as a chart"),
    ],
)
def test_a_map_that_cannot_be_drawn_says_why(atmscal, arguments, status, words):
    atmscal("run", "j01", ROOT / "samples/j01.pkt", "-o", "out.nc")
    assert words in atmscal("plot", "out.nc", *arguments.split(), status=status)
