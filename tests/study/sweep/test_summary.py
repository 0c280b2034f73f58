import pytest

from polarcoord.study.sweep.ledger import Row
from polarcoord.study.sweep.summary import Sweep, mean_interval, share_interval


@pytest.mark.parametrize(
    ("hits", "count", "interval"),
    [
        (0, 20, (0, 1 - 0.025 ** (1 / 20))),
        (20, 20, (0.025 ** (1 / 20), 1)),
        (5, 10, (0.18709, 0.81291)),  # as tabulated
    ],
)
def test_the_error_rate_has_the_exact_binomial_interval(hits, count, interval):
    assert share_interval(hits, count) == pytest.approx(interval, abs=1e-5)


def test_the_mean_has_students_interval():
    reach = 4.3027 * 0.01 / 3**0.5  # t for two degrees of freedom

    assert mean_interval([0.19, 0.2, 0.21]) == pytest.approx((0.2 - reach, 0.2 + reach), abs=1e-6)


def test_a_run_counts_once_however_many_of_its_blocks_are_wrong():
    rows = [
        Row(64, 10, 1, None, trial, 0, "ok", tv, tv, 0.01, errors, 5, 0.5, 8)
        for trial, (tv, errors) in enumerate([(0.1, 0), (0.2, 7), (0.3, 0), (0.6, 1)], 1)
    ]

    (point,) = Sweep(None, 0, 4, rows, None).points

    assert (point.trials, point.failed_trials, point.error_rate) == (4, 2, 0.5)
    assert (point.tv, point.block_error_rate) == pytest.approx((0.3, 0.2))
