from dataclasses import replace

import numpy as np
import pytest

from polarcoord.files.models import load_scenario
from polarcoord.study.sweep.figures import draw_sweep, save_page
from polarcoord.study.sweep.grid import Grid
from polarcoord.study.sweep.ledger import Row
from polarcoord.study.sweep.summary import Sweep
from support.browser import DESKTOP, PHONE, chromium, layout_faults, opened

TITLE = "<b>$x$</b> & [red]"


def made_up(n, k, list_size=(1,), beta=(None,), trials=4):
    """The distance is 1/√n, the floor half of it, and the rate 1/k. Odd trials have an error."""
    grid = Grid(replace(load_scenario("lanes"), title=TITLE), n, k, list_size, beta, 0.01, False)
    rows = []
    for point in grid.points:
        tv = point.n**-0.5
        for trial in range(1, trials + 1):
            row = Row(*point[:4], trial, 0, "ok", tv, tv, tv / 2, trial % 2, 1, 1 / point.k, 0)
            rows.append(
                Row(*point[:4], trial, 0, "infeasible", note="A2 < A3")
                if point.beta == 0.4
                else row
            )
    return Sweep(grid, 1, trials, rows, None)


def test_distance_and_errors_are_drawn_against_n_and_randomness_against_k():
    figures, _ = draw_sweep(made_up((16, 64), (2, 8)))

    distance, floor, *_ = figures["distance"].axes[0].lines
    errors, randomness = (figures[name].axes[0] for name in ("errors", "randomness"))

    assert distance.get_xydata().tolist() == [[16, 0.25], [64, 0.125]]
    assert floor.get_xydata().tolist() == [[16, 0.125], [64, 0.0625]]
    assert errors.lines[0].get_xydata().tolist() == [[16, 0.5], [64, 0.5]]
    bar = errors.collections[0].get_segments()[0]
    assert bar == pytest.approx(np.array([[16, 0.0676], [16, 0.9324]]), abs=1e-4)  # 2 of 4
    assert randomness.lines[0].get_xydata().tolist() == [[2, 0.5], [8, 0.125]]


def test_with_one_n_the_figures_follow_what_does_vary():
    figures, _ = draw_sweep(made_up((64,), (4,), list_size=(1, 8)))

    assert {figure.axes[0].get_xlabel() for figure in figures.values()} == {"list size"}


def test_a_huge_grid_gets_a_bounded_number_of_figures():
    figures, crowded = draw_sweep(made_up((16, 64), tuple(range(1, 200)), trials=1))

    assert crowded
    assert sum(name.startswith("distance") for name in figures) == 6


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.mark.parametrize(
    "sweep",
    [
        made_up(tuple(2**m for m in range(3, 21)), (16,), (1, 8), (None, 0.4)),
        pytest.param(made_up((64,), (4,), trials=1), marks=pytest.mark.slow),
        pytest.param(made_up((64,), (4,), beta=(0.4,)), marks=pytest.mark.slow),
        replace(made_up((64,), (4,)), rows=[]),
    ],
    ids=["wide", "one trial", "all infeasible", "no rows yet"],
)
@pytest.mark.slow
def test_the_page_is_legible_and_links_to_its_figures(browser, sweep, tmp_path):
    save_page(sweep, tmp_path)

    with opened(browser, tmp_path / "report.html", PHONE) as page:
        assert layout_faults(page) == []
        page.set_viewport_size({"width": DESKTOP, "height": 800})
        assert layout_faults(page) == []
        assert page.inner_text("h1") == TITLE
        assert page.locator("#points tr").count() == 1 + len(sweep.points)
        assert ("infeasible" in page.inner_text("main")) == (0.4 in sweep.grid.beta)
        links = {link.get_attribute("href") for link in page.locator(".files a").all()}

    assert links == {path.name for path in tmp_path.iterdir()} - {"report.html"}
    assert len(links) == (6 if sweep.rows else 0)
