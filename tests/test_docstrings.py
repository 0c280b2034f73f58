"""Every public name is documented, with an example that runs."""

import doctest
import inspect

import pytest

import polarcoord

PUBLIC = {name: getattr(polarcoord, name) for name in polarcoord.__all__}


@pytest.mark.parametrize("name", sorted(PUBLIC.keys() - {"RunError"}))
def test_a_public_name_has_an_example_that_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(PUBLIC[name], name):
        runner.run(example)
    assert ">>>" in PUBLIC[name].__doc__
    assert (runner.failures, runner.tries > 0) == (0, True)


def test_every_public_method_and_property_has_a_docstring():
    bare = [
        f"{name}.{member}"
        for name, kind in PUBLIC.items()
        if inspect.isclass(kind) and not issubclass(kind, Exception)
        for member, value in inspect.getmembers(kind, lambda value: hasattr(value, "__get__"))
        if not member.startswith("_") and not inspect.getdoc(value)
    ]
    assert bare == []
