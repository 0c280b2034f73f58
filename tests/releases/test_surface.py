"""All that a release offered is still there: names, arguments, attributes, options and keys."""

import json
import runpy
from pathlib import Path

import pytest

from polarcoord import simulate, solve

HERE = Path(__file__).parent


def test_the_surface_of_each_release_is_kept():
    present = runpy.run_path(str(HERE / "surface.py"))["surface"]()
    lost = {
        (release, name): gone
        for release in ("e34e82e", "d716496")
        for name, items in json.loads((HERE / f"{release}.json").read_text()).items()
        if (gone := set(items.split()) - set(present.get(name, "").split()))
    }
    assert lost == {}


@pytest.fixture(scope="module")
def solved():
    return solve("erasure").scenario


def test_a_solved_scenario_carries_a_payload(solved):
    assert simulate(solved, n=4096, k=16, list_size=1, payload=b"hi", seed=1).payload == b"hi"


def test_another_n_keeps_the_planned_length(solved):
    result = simulate(solved, n=1024, list_size=1, seed=1)
    assert (result.n, result.k) == (1024, 64)


def test_a_run_that_keeps_its_promise_is_coordinated(solved):
    assert all(simulate(solved, n=4096, k=16, list_size=8, seed=s).coordinated for s in range(3))
    assert not simulate(solved, n=4096, k=16, list_size=8, seed=1, channel="bec:0.6").coordinated
