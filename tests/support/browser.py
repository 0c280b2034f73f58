"""Pages opened in headless Chromium, and what a reader would find wrong with them."""

import shutil
from contextlib import contextmanager

import pytest

PHONE, DESKTOP = 375, 1200

_FAULTS = """() => {
  const faults = [], root = document.documentElement;
  if (root.scrollWidth > root.clientWidth) faults.push(`scrolls sideways: ${root.scrollWidth}`);
  const ids = [...document.querySelectorAll("[id]")].map(element => element.id);
  if (new Set(ids).size < ids.length) faults.push("an id is used twice");
  for (const svg of document.querySelectorAll("svg")) {
    const frame = svg.getBoundingClientRect(), scale = frame.width / svg.viewBox.baseVal.width;
    const texts = [...svg.querySelectorAll("text")].map(text => ({
      words: `${svg.id}: "${text.textContent}"`,
      box: text.getBoundingClientRect(),
      size: scale * parseFloat(getComputedStyle(text).fontSize),
    }));
    texts.forEach(({words, box, size}, index) => {
      if (size < 10.5) faults.push(`${words} is only ${size}px`);
      if (box.left < frame.left - 1 || box.right > frame.right + 1 ||
          box.top < frame.top - 1 || box.bottom > frame.bottom + 1) faults.push(`${words} is cut`);
      for (const other of texts.slice(0, index)) {
        const wide = Math.min(box.right, other.box.right) - Math.max(box.left, other.box.left);
        const high = Math.min(box.bottom, other.box.bottom) - Math.max(box.top, other.box.top);
        if (wide > 0.5 && high > 3) faults.push(`${words} covers ${other.words}`);
      }
    });
  }
  return faults;
}"""


@contextmanager
def chromium():
    """Yield the system's Chromium, or skip the test."""
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("Chromium is not installed")
    driver = pytest.importorskip("playwright.sync_api")
    with driver.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def opened(browser, path, width):
    """Yield the page, offline. Fail if it asks for anything else, or the browser complains."""
    page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    try:
        page.goto(path.as_uri())
        yield page
        assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]
        assert complaints == []
    finally:
        page.close()


def layout_faults(page):
    """Return each text that is too small, cut off or covered, and any sideways scrolling."""
    return page.evaluate(_FAULTS)
