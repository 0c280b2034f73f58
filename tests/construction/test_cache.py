import pkgutil
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import polarcoord
from polarcoord.common.cache import cache_folder
from polarcoord.common.settings import Settings
from polarcoord.construction import cache
from polarcoord.construction.build import make_design

QUESTION = polarcoord.load_scenario("binary"), Settings(n=64, k=2)
ABOVE = {"cli", "study", "watermark", "collector", "report"}  # the construction imports none
BELOW = {m.name for m in pkgutil.iter_modules(polarcoord.__path__) if m.ispkg} - ABOVE


@pytest.mark.parametrize("name", sorted(BELOW))
def test_a_design_does_not_outlive_any_code_that_may_shape_it(name, tmp_path, monkeypatch):
    package = import_module(f"polarcoord.{name}")
    copy = shutil.copytree(package.__path__[0], tmp_path / name)
    before = cache._code_digest.__wrapped__()
    monkeypatch.setattr(package, "__path__", [str(copy)])
    assert cache._code_digest.__wrapped__() == before
    deepest = max(copy.rglob("*.py"), key=lambda path: len(path.parts))
    deepest.write_bytes(deepest.read_bytes() + b"# changed")
    assert cache._code_digest.__wrapped__() != before


def test_a_damaged_design_is_made_again(tmp_path, monkeypatch):
    design, made = make_design(*QUESTION), []

    def recall():
        return cache.recall("a question", lambda: made.append(design) or design)

    monkeypatch.setattr(cache, "cache_folder", lambda name: tmp_path)
    recall()
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for count, damaged in enumerate((b"", whole[:500], whole[:200] + bytes(200) + whole[400:]), 2):
        path.write_bytes(damaged)
        assert recall().sizes == recall().sizes == design.sizes
        assert len(made) == count


def test_the_tests_have_a_cache_of_their_own():
    assert Path(__file__).parents[2] / ".pytest_cache" in cache_folder("designs").parents
