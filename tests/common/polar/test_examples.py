import doctest
from importlib import import_module

import pytest


@pytest.mark.parametrize("name", ["transform", "code", "multilevel"])
def test_the_examples_in_the_docstrings_run(name):
    failed, attempted = doctest.testmod(import_module(f"polarcoord.common.polar.{name}"))
    assert attempted
    assert not failed
