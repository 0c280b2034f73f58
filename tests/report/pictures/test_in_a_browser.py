import pytest

from support.browser import DESKTOP, PHONE, chromium, layout_faults, opened


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def saved(html, tmp_path):
    def save(name):
        (tmp_path / "report.html").write_text(html(name), encoding="utf-8")
        return tmp_path / "report.html"

    return save


def test_every_report_is_legible_on_a_phone_and_a_desktop(browser, saved, name):
    with opened(browser, saved(name), PHONE) as page:
        page.click("summary")
        assert page.locator("svg").count() >= (11 if name == "lanes" else 4)
        assert layout_faults(page) == []
        page.set_viewport_size({"width": DESKTOP, "height": 800})
        assert layout_faults(page) == []


def test_titles_and_labels_stay_text(browser, saved, run):
    scenario = run("awkward").scenario

    with opened(browser, saved("awkward"), DESKTOP) as page:
        assert page.inner_text("h1") == scenario.title
        assert page.title().startswith(scenario.title)
        assert page.locator("script, img, #cells b, svg b").count() == 0
        listed = set(page.locator("#cells .label").all_text_contents())
        drawn = set(page.locator("svg text").all_text_contents())

    assert {*scenario.labels.s, *scenario.labels.x, *scenario.labels.y} <= listed
    assert {"=1+1", "<b>bold</b>", "$x$", "[red]"} <= drawn


def test_the_check_of_the_layout_can_fail(browser, tmp_path):
    (tmp_path / "bad.html").write_text(
        '<!DOCTYPE html><p style="width:900px">wide</p><svg id="f" viewBox="0 0 99 99" width="99">'
        '<text y="20" font-size="5">tiny</text><text x="90" y="50">cut</text>'
        '<text y="80">one</text><text y="82">two</text></svg>'
    )

    with opened(browser, tmp_path / "bad.html", PHONE) as page:
        faults = " ".join(layout_faults(page))

    assert all(kind in faults for kind in ("sideways", "is only", "is cut", "covers"))
