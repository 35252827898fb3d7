"""Certificates that the release of format 4 wrote still prove what they did.

`older-certificates.json` holds its results, with what its own `verify` returned for each.
"""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import polytour

DATA = Path(__file__).parents[1] / "data"
OLDER = json.loads((DATA / "older-certificates.json").read_text())


def loaded(name, folder):
    case = OLDER[name]
    (folder / "result.json").write_text(json.dumps(case["result"]))
    cities = np.array(case["cities"])
    weights = (cities, case["metric"]) if case["metric"] else (polytour.Matrix(cities),)
    return polytour.load(folder / "result.json"), weights


@pytest.mark.parametrize("name", OLDER)
def test_an_older_certificate_proves_the_same_bound(name, tmp_path):
    result, weights = loaded(name, tmp_path)
    assert "format" not in result.certificate
    assert polytour.verify(result, *weights) == OLDER[name]["proved"]
    priced = polytour.verify(replace(result, certificate=None), *weights)
    assert priced == pytest.approx(OLDER[name]["priced"], rel=1e-13)


@pytest.mark.parametrize("name", OLDER)
def test_the_upgrade_passes_no_bound_that_is_better_than_the_cover(name, tmp_path):
    result, weights = loaded(name, tmp_path)
    bound = result.certificate["bound"]
    forged = result.certificate | {"bound": bound - 100 * abs(bound) - 10**6}
    with pytest.raises(polytour.InputError, match="its certificate"):
        polytour.verify(replace(result, certificate=forged), *weights)


def test_a_stored_result_of_format_4():
    to_hub = [[4, 9], [7, 2], [3, 8], [6, 1], [5, 5], [9, 3]]
    from_hub = [[2, 6], [8, 3], [1, 7], [9, 2], [4, 6], [7, 1]]
    hubs = polytour.Hubs(to_hub, from_hub, depot=([3, 8, 2, 9, 5, 6], [4, 7]))
    assert json.loads((DATA / "format-4.json").read_text())["format"] == 4
    result = polytour.load(DATA / "format-4.json")
    assert polytour.verify(result, hubs, cycles=2) == polytour.solve(hubs, cycles=2).weight
