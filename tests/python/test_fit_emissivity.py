"""`fit emissivity`, from deep space. Its known answers are in `test_known_answers.py`."""

import pytest
from fit_support import assert_spread, fit


@pytest.mark.parametrize("striping", [0, 0.5])
def test_the_uncertainty_is_the_spread_over_seeds(atmscal, striping):
    tables = {"yang": [], "amplitude": []}
    for seed in range(6):
        made = ("--scene", "deep-space", "--scans", 90, "--striping", striping, "--seed", seed)
        atmscal("simulate", "snpp", *made, "-o", "in.pkt", "--overwrite")
        for method, own in tables.items():
            own.append(fit(atmscal, "emissivity", "snpp", "in.pkt", "--method", method)["table"])
    for method, own in tables.items():
        assert_spread(method, *([it[key] for it in own] for key in ("values", "uncertainty")))
