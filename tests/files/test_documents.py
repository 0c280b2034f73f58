import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polarcoord.common.errors import InputError
from polarcoord.common.values import number
from polarcoord.files.documents import read_document


def read(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return read_document(folder / name)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", "# it's 1/3\nrow\xa0= [1/3, .5, 1.10,] # \"\nword = '1/3, # ]'"),
        ("a.JSON", '// it\'s\n{"row": [1/3, .5, 1.10,], "word": "1/3, # ]",}'),
        ("a.yml", "row:\xa0[1/3, .5, 1.10]\nword: '1/3, # ]'"),
        ("toml.txt", 'row = [\n  1/3,\n  .5,\n  1.10\n]\nword = """1/3, # ]"""'),
        ("json.txt", '{"row": [1/3, .5, 1.10], "word": "1/3, # ]"}'),
        ("yaml.txt", 'row:\n- 1/3\n- .5\n- 1.10\nword: "1/3, # ]"'),
    ],
)
def test_every_format_keeps_numbers_and_strings_as_typed(tmp_path, name, text):
    assert read(tmp_path, name, text) == {"row": ["1/3", ".5", "1.10"], "word": "1/3, # ]"}


@given(st.lists(st.text("\"'\\#/,]}1.3 \xa0", max_size=8), max_size=4))
def test_mending_never_reaches_into_a_string(tmp_path_factory, strings):
    folder, literal = tmp_path_factory.getbasetemp(), json.dumps(strings, ensure_ascii=False)
    assert read(folder, "any.toml", f"a = {literal}") == {"a": strings}
    assert read(folder, "any.json", f'{{"a": {literal}}}') == {"a": strings}


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.toml", "a = 1\nb = [1, x]", "not valid TOML.*line 2"),
        ("a.json", '{\n"a" 1}', "not valid JSON.*line 2"),
        ("a.yaml", "a: 1\n\tb: 2", "not valid YAML.*line 2"),
        ("a.toml", "a = 1\na = 2\n", "given twice.*line 2"),
        ("a.json", '{"a": 1, "a": 2}', "'a' is given twice"),
        ("a.yaml", "a: 1\na: 2", "'a' is given twice"),
        ("a.toml", "a = " + "[" * 100_000, "nested too deeply"),
        ("a.toml", "a." * 100_000 + "a = 1", "nested too deeply"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.yaml", "- " * 100_000, "nested too deeply"),
        ("a.yaml", "a: &a [*a]", "nested too deeply"),
        ("a.yaml", "a: 1\n---\nb: 2", "single document"),
        ("a.json", "[1, 2]", "not a list"),
        ("a.yaml", "# only a remark", "not nothing"),
        ("a.toml", " \n", "empty"),
        ("a.toml", "#" * (2**20 + 1), "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_document_is_refused_with_its_name_and_cause(tmp_path, name, text, cause):
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read(tmp_path, name, text)


def test_yaml_tags_make_no_objects(tmp_path):
    assert read(tmp_path, "a.yaml", "a: !!python/name:len ''") == {"a": ""}


@pytest.mark.parametrize(
    ("typed", "value"),
    [("1/4", 0.25), (" 1 / 4 ", 0.25), ("25%", 0.25), ("1e-3", 0.001), (".5", 0.5), ("−2", -2)],
)
def test_numbers_are_read_as_people_type_them(typed, value):
    assert number(typed) == value


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("1e999999999999", "not a finite number"),
        (10**400, "not a finite number"),
        (".nan", "NaN"),
        ("1/0", "divides by zero"),
        ("0,5", "with a point"),
        (True, "expected a number"),
    ],
    ids=range(6),
)
def test_what_is_no_finite_number_is_refused(typed, cause):
    with pytest.raises(InputError, match=cause):
        number(typed)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.toml", "title = 'a 1 2'\np_s = [0.2 0.6 0.2]"),
        ("a.toml", "\np = [0.9 0.1; 0.1 0.9]"),
        ("a.toml", "p = [[1, 0]  # first\n     [0, 1]]"),
        ("a.toml", '[labels]\ns = ["a" "b"]'),
        ("a.json", '{\n"p": [[1, 0][0, 1]]}'),
        ("a.yaml", "\np: [[1, 0] [0, 1]]"),
    ],
)
def test_a_list_without_commas_is_told_so(tmp_path, name, text):
    with pytest.raises(InputError, match="line 2: the list lacks commas"):
        read(tmp_path, name, text)


def test_yaml_takes_a_list_without_commas_for_one_text(tmp_path):
    with pytest.raises(InputError, match="lacks commas"):
        number(*read(tmp_path, "a.yaml", "p_s: [0.2 0.6 0.2]")["p_s"])
