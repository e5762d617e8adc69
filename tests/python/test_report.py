import base64
import io
import os
import re
import subprocess

import numpy as np
from conftest import ROOT, tool
from PIL import Image


def browse(page, *arguments):
    quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    quiet += " --disable-component-update --disable-sync"
    as_root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [tool("chromium"), *quiet.split(), *as_root, f"--user-data-dir={page.parent / 'browser'}", *arguments]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


def test_the_report_shows_the_hurricane_and_the_coasts(atmscal, data):
    atmscal("compare", "remap-fft", "remap-bg", data / "real/j01-dorian", "-o", "cmp")
    page, shot = atmscal.folder / "cmp/report.html", atmscal.folder / "shot.png"
    dom = browse(page, "--dump-dom", f"{page.as_uri()}#channel-17")
    assert re.findall(r'<section data-channel="(\d+)">', dom) == ["17"]
    assert not re.search(r'(src|href)="(?!data:)', dom)
    browse(page, "--window-size=1500,1100", f"--screenshot={shot}", f"{page.as_uri()}#channel-1")
    assert len(np.unique(np.asarray(Image.open(shot).convert("RGB")).reshape(-1, 3), axis=0)) > 1000

    picture = re.search(r'alt="B − A, channel 1 [^"]*" src="data:image/png;base64,([^"]*)"', dom).group(1)
    red, _, blue = np.asarray(Image.open(io.BytesIO(base64.b64decode(picture)))).astype(int).transpose(2, 0, 1)
    assert (red - blue > 60).sum() > 3000 and (blue - red > 60).sum() > 3000

    a, b = (atmscal.run(pipeline, data / "real/j01-dorian") for pipeline in ("remap-fft", "remap-bg"))
    change = (b.remapped_temperature - a.remapped_temperature).sel(channel=1)

    def rms_near(latitude, longitude):
        return float(change.where(np.hypot(a.latitude - latitude, a.longitude - longitude) < 1).std())

    hurricane, cuba, open_sea = rms_near(26.1, -73.9), rms_near(21, -77), rms_near(15, -70)
    print(f"B - A: {hurricane:.2f} K at the hurricane, {cuba:.2f} K by Cuba, {open_sea:.2f} K on the open sea")
    assert hurricane > 1.5 * open_sea and cuba > 3 * open_sea


def test_text_from_a_users_file_stays_text(atmscal):
    name = "<img src=x onerror=document.title=1><b>.toml"
    (atmscal.folder / name).write_text(
        "extends = 'j01'\n[stage.'</td><script>document.title=2</script>']\nuses = 'remap'\nversion = 1"
    )
    atmscal("compare", "j01", name, ROOT / "samples/j01.pkt", "-o", "cmp")
    page = atmscal.folder / "cmp/report.html"
    dom = browse(page, "--dump-dom", page.as_uri())
    assert dom.count("<script>") == 1 and "<img src=" not in dom
    assert "&lt;script&gt;document.title=2" in dom and "<title>&lt;img src=x" in dom
