"""The fits to a thermal-vacuum test."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from fit_support import IS_QV, as_people_save, assert_spread, fit, load, radiance, refuses

# Northrop Grumman's two ground tables, at normal incidence. S-NPP's channels 6 to 9 and 11 are
# illegible in our copy, and are made up here.
GROUND = {
    "snpp": "381 363 231 225 224 238 250 256 210 305 266 308 300 283 262 662 354 426 434 433 457 410",
    "j01": "240 173 26 41 64 80 84 78 81 81 84 93 102 92 78 202 102 60 57 20 5 85",
}
GROUND = {name: np.array(text.split(), float) * 1e-5 for name, text in GROUND.items()}
LEVELS = ("low", "mid", "high")
GROUND_FIT = ("emissivity", "j01", "test.csv", "--method", "ground")


def shipped_mu(shelf_c):
    table = load(ROOT / "pipelines/tables/nonlinearity/j01-operational.toml")
    points = [np.array([table[key.format(level)] for level in LEVELS]).T for key in ("{}_c", "mu_{}_per_k")]
    return np.array(
        [np.polyval(np.polyfit(c, mu, 2), np.clip(shelf_c, c[0], c[2])) for c, mu in zip(*points, strict=True)]
    )


def chamber(steps, normal, mu=shipped_mu, error_k=0.0, noise_k=0.0, repeats=2):
    """Rows for each (shelf in °C, cold, scene), by Northrop Grumman's equations and a square-law receiver."""
    dice, rows = np.random.default_rng(1), []
    for shelf_c, cold_k, scene_k in list(steps) * repeats:
        warm_k, mirror_k = shelf_c + 275.0 + dice.uniform(0, 0.5), shelf_c + 268.0

        def seen(kelvin, degrees, mirror_k=mirror_k):
            sin2 = np.sin(np.radians(degrees)) ** 2
            share = normal / np.sqrt(2) * (1 + np.where(IS_QV, sin2, 1 - sin2))
            return radiance(kelvin) + share * (radiance(mirror_k) - radiance(kelvin))

        cold, warm, scene = seen(cold_k, 83.3), seen(warm_k, 195), seen(scene_k + error_k, 8)
        # The root of cold + x span + mu span^2 x (x - 1) = scene.
        span, bend = warm - cold, mu(shelf_c) * (warm - cold) ** 2
        x = 2 * (scene - cold) / (span - bend + np.sqrt((span - bend) ** 2 + 4 * bend * (scene - cold)))
        gain = dice.uniform(38, 42)
        counts = [9000 + gain * (cold + it * span + dice.normal(0, noise_k, 22)) for it in (0, 1, x)]
        known = dict(shelf_c=shelf_c, cold_k=cold_k, warm_k=warm_k, scene_k=scene_k, reflector_k=mirror_k, scene_deg=8)
        named = dict(zip(("cold_counts", "warm_counts", "scene_counts"), counts, strict=True))
        rows.append(pd.DataFrame({"channel": np.arange(1, 23), **known, **named}))
    return pd.concat(rows, ignore_index=True).round(4)


def climb(shelves=(-2.0, 11.0, 24.0), scenes=range(100, 340, 35)):
    return [(shelf, 85.0, float(scene)) for shelf in shelves for scene in scenes]


ALIKE = [(10.0, 85.0, 85.3), (10.0, 180.0, 179.6)]


def save(atmscal, frame):
    frame.to_csv(atmscal.folder / "test.csv", index=False)


@pytest.mark.parametrize("name", GROUND)
def test_northrop_grummans_tables_come_back_with_a_target_error(atmscal, name):
    def errors():
        found = fit(atmscal, *GROUND_FIT)
        normal = np.sqrt(2) * np.array(found["table"]["values"])
        return abs(normal - GROUND[name]).max(), abs(found["findings"]["target_error_k"]["value"] - 0.15)

    (atmscal.folder / "ng.toml").write_text(f"source = 'NG'\nconvention = 'normal'\nvalues = {GROUND[name].tolist()}")
    made = ("simulate", "j01", "--kind", "thermal-vacuum", "--set", "tables.emissivity=ng.toml", "-o", "test.csv")
    atmscal(*made, "--errors", "target_k=0.15", "--noise", 0)
    exact = errors()
    atmscal(*made, "--errors", "target_k=0.15", "--overwrite")
    noisy = errors()
    save(atmscal, chamber(ALIKE, GROUND[name], error_k=0.15))
    theirs = errors()
    for how, (emissivity, error_k) in {"no noise": exact, "noise": noisy, "their equations": theirs}.items():
        print(f"{name}, {how}: the emissivity is within {emissivity:.1e}, and the target error {error_k:.4f} K")
    assert exact[0] < 5e-6 and exact[1] < 0.001 and noisy[0] < 1e-4 and noisy[1] < 0.005
    # Their equations are of first order in the emissivity.
    assert theirs[0] < GROUND[name].max() ** 2 and theirs[1] < 0.002
    atmscal("check", "j01", "--set", "tables.emissivity=emissivity.toml")


def test_one_temperature_needs_the_target_error_to_be_given(atmscal):
    save(atmscal, chamber(ALIKE[:1], GROUND["j01"], error_k=-0.2, noise_k=0.002, repeats=8))
    refuses(atmscal, "cannot tell the reflector from the targets' error", *GROUND_FIT)
    values = fit(atmscal, *GROUND_FIT, "--target-error-k", -0.2)["table"]["values"]
    np.testing.assert_allclose(np.sqrt(2) * np.array(values), GROUND["j01"], atol=4e-5)
    refuses(atmscal, "which no reflector has", *GROUND_FIT, "--target-error-k", 2)
    refuses(atmscal, "only for the method `ground`", *GROUND_FIT[:3], "--target-error-k", 0)
    save(atmscal, chamber(climb(), GROUND["j01"]))
    refuses(atmscal, "targets at one temperature", *GROUND_FIT)


def other_mu(shelf_c):
    return np.linspace(-2e-5, 4e-5, 22) * (1 + 0.02 * shelf_c + 4e-4 * shelf_c**2)


@pytest.mark.parametrize("shelves", [(-2.0, 11.0, 24.0), (-5.0, 2.0, 10.0, 19.0, 30.0)])
def test_mu_comes_back_whatever_the_targets_error(atmscal, shelves):
    def worst(*arguments):
        table = fit(atmscal, "nonlinearity", "j01", "test.csv", *arguments)["table"]
        assert (table["low_c"][0], table["high_c"][21]) == (shelves[0], shelves[-1])
        return max(abs(table[f"mu_{it}_per_k"] - other_mu(table[f"{it}_c"][0])).max() for it in LEVELS) * 280**2 / 4

    save(atmscal, chamber(climb(shelves), GROUND["j01"], other_mu, error_k=0.2))
    right, wrong = (worst("--set", f"tables.emissivity={name}") for name in ("j01-tvac", "snpp-pitch"))
    print(f"the peak is within {right:.4f} K, and {wrong:.4f} K with another satellite's emissivity")
    # A wrong emissivity scales the span, and the peak of 1.5 K with it.
    assert right < 0.005 and wrong < 0.005 + 1.5 * 2 * 0.005


def test_the_fitted_nonlinearity_calibrates_as_the_true_one_does(atmscal):
    atmscal("simulate", "j01", "--kind", "thermal-vacuum", "--noise", 0, "-o", "test.csv")
    atmscal("simulate", "j01", "--scans", 12, "--scene", 140, "-o", "in.pkt")
    fit(atmscal, "nonlinearity", "j01", "test.csv")
    true, ours, none = (
        atmscal.run("j01", "in.pkt", *arguments).brightness_temperature
        for arguments in ([], ["--set", "tables.nonlinearity=nonlinearity.toml"], ["--skip", "nonlinearity"])
    )
    assert abs(ours - true).max() < 0.002 and abs(none - true).max() > 0.2


def test_the_uncertainties_are_the_spread_over_seeds(atmscal):
    mus, emissivities, errors = [], [], []
    for seed in range(24):
        made = ("--seed", seed, "--errors", "target_k=0.1", "-o", "test.csv", "--overwrite")
        atmscal("simulate", "snpp", "--kind", "thermal-vacuum", *made)
        found = fit(atmscal, "emissivity", "snpp", "test.csv", "--method", "ground")
        emissivities.append((found["table"]["values"], found["table"]["uncertainty"]))
        errors.append([found["findings"]["target_error_k"][key] for key in ("value", "uncertainty")])
        if seed < 6:
            table = fit(atmscal, "nonlinearity", "snpp", "test.csv")["table"]
            mus.append([[part[f"mu_{it}_per_k"] for it in LEVELS] for part in (table, table["uncertainty"])])
    for what, pairs in {"mu": mus, "ground emissivity": emissivities, "target error": errors}.items():
        assert_spread(what, *np.swapaxes(pairs, 0, 1))


def test_a_test_reads_the_same_however_it_is_saved(atmscal):
    frame = chamber(climb(), GROUND["j01"], noise_k=0.02)
    save(atmscal, frame)
    plain = fit(atmscal, "nonlinearity", "j01", "test.csv")["table"]
    for way, saved in {**as_people_save(frame), "twice": pd.concat([frame] * 2).to_csv().encode()}.items():
        (atmscal.folder / "again.csv").write_bytes(saved)
        again = fit(atmscal, "nonlinearity", "j01", "again.csv")["table"]
        assert all(again[key] == plain[key] for key in plain if key != "source"), way


def test_a_wild_row_is_left_out_and_named(atmscal):
    frame = chamber(climb(), GROUND["j01"], other_mu, noise_k=0.005)
    frame.loc[44, "scene_counts"] += 120
    save(atmscal, frame)
    found = fit(atmscal, "nonlinearity", "j01", "test.csv")
    assert "test.csv:46" in "".join(found["warnings"])
    np.testing.assert_allclose(found["table"]["mu_low_per_k"], other_mu(-2.0), atol=2e-6)


def test_a_test_that_cannot_give_mu_is_refused(atmscal):
    def made(steps, **options):
        return chamber(steps, GROUND["j01"], **options)

    good = made(climb())
    for words, frame in {
        "2 shelf temperatures": made(climb(shelves=(0.0, 20.0))),
        "do not determine a curve": made(climb(scenes=(100, 300))),
        "is uncertain by": made(climb(scenes=(100, 111, 122)), noise_k=0.3),
        "the shelf drifts": made(climb(shelves=np.arange(0.0, 25, 2))),
        "no row of channel 7": good[good.channel != 7],
        "there is no channel 0": good.assign(channel=good.channel - 1),
        "`shelf_c` is 271.15": good.assign(shelf_c=(good.shelf_c + 273.15).round(2)),
        "no `shelf_c`": good.rename(columns={"shelf_c": "shelf_k"}),
        "no column `warm_counts`": good.drop(columns="warm_counts"),
        "`scene_counts` is `` here": good.assign(scene_counts=good.scene_counts.where(good.index != 9)),
        "from its temperature": good.rename(columns={"scene_counts": "warm_counts", "warm_counts": "scene_counts"}),
        "redundancy codes 0, 1": good.assign(redundancy=good.index % 2),
    }.items():
        save(atmscal, frame)
        refuses(atmscal, words, "nonlinearity", "j01", "test.csv")
    refuses(atmscal, "give CSV", "nonlinearity", "j01", ROOT / "samples/j01.pkt")
