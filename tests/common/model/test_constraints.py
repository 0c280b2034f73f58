"""An option that is given is obeyed, and the rest follow."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polarcoord import InputError, simulate
from polarcoord.common.model.constraints import Constraints, list_size_of

STORED = {"scheme": "two-layer", "n": 65536, "k": 1, "list_size": 128, "error_budget": 0.001}


@pytest.mark.parametrize(
    ("options", "n", "k"),
    [
        ({}, 4096, 16),
        ({"n": 1024}, 1024, 16),
        ({"k": 3}, 4096, 3),
        ({"symbols": 1}, 8, 1),
        ({"symbols": 1000}, 1024, 1),
        ({"symbols": 10**6}, 4096, 245),
        ({"symbols": 1000, "n": 64}, 64, 16),
        ({"symbols": 1000, "k": 3}, 512, 3),
        ({"source_length": 365}, 4096, 1),
    ],
)
def test_n_and_k_follow_from_what_is_given(options, n, k):
    settings = Constraints(**options).settings()
    assert (settings.n, settings.k) == (n, k)


@given(st.integers(64, 2**26))
def test_any_length_is_covered_with_little_to_spare(symbols):
    constraints = Constraints(symbols=symbols)
    for n in constraints.block_lengths():
        assert symbols <= n * constraints.settings(n).k <= 1.125 * symbols


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, (65536, 1, 128, "two-layer")),
        ({"symbols": 60000}, (65536, None, 128, "two-layer")),
        ({"list_size": 8, "k": 2}, (65536, 2, 8, "two-layer")),
        ({"symbols": 5000}, (None, None, None, "two-layer")),
        ({"symbols": 5000, "n": 512}, (512, None, 128, "two-layer")),
        ({"latency": 2048}, (None, None, None, "two-layer")),
        ({"beta": 0.2}, (65536, 1, None, None)),
    ],
)
def test_options_override_a_files_settings(options, expected):
    constraints = Constraints(**options).over(STORED)
    assert (constraints.n, constraints.k, constraints.list_size, constraints.scheme) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"symbols": 0}, "symbols must be a whole number"),
        ({"symbols": 2**40}, "symbols must be a whole number"),
        ({"symbols": 10, "source_length": 11}, "leave --symbols out"),
        ({"symbols": 1000, "n": 64, "k": 2}, "leave --k out"),
        ({"symbols": 10**7, "n": 8}, "choose a larger n"),
        ({"n": 1000}, "power of two"),
    ],
)
def test_wishes_that_cannot_be_kept_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Constraints(**options)


def test_a_list_size_is_a_number_or_auto():
    assert [list_size_of(value) for value in ("auto", "8", 8)] == [None, 8, 8]
    with pytest.raises(InputError, match="or leave it at auto"):
        list_size_of("many")


def test_a_list_size_keeps_the_plain_defaults_for_a_problem_too():
    result = simulate("erasure", list_size=1, seed=1)
    assert (result.n, result.k, result.settings.list_size) == (4096, 16, 1)
