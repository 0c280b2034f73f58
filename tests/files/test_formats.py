import csv

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from polarcoord.common.arrays import MISSING
from polarcoord.common.errors import InputError
from polarcoord.files.sequences import load_source

WORDS = ["left", "either", "right"]


def read(path, *column, **options):
    return load_source(path, WORDS, *column, **options).symbols.tolist()


def workbook(path, *sheets):
    book = openpyxl.Workbook()
    for at, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Day {at}") if at else book.active
        for row in rows:
            sheet.append(row)
        sheet.cell(len(rows) + 5, 1).number_format = "0.0"  # formatted, but empty
    book.save(path)
    return path


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.text('a,;" \n#', max_size=5), st.sampled_from(WORDS)), min_size=1),
    st.sampled_from(",;\t"),
)
def test_whatever_the_csv_module_writes_is_read(tmp_path_factory, rows, delimiter):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    with path.open("w", newline="") as file:
        table = [("t", "note", "lane"), *((t, *row) for t, row in enumerate(rows))]
        csv.writer(file, delimiter=delimiter).writerows(table)
    assert read(path, "lane") == [WORDS.index(word) for _, word in rows]


def test_a_workbook_is_read_from_the_sheet_that_has_the_symbols(tmp_path, notices):
    table = [["Lanes"], [], ["t", "lane", "speed"], [7, "left", 1.5], [8, "right"], [9, 1.0, 2.5]]
    path = workbook(tmp_path / "a.xlsx", [["Read me"]], table)
    assert read(path) == read(path, "lane") == read(path, "2") == [0, 2, 1]
    assert "the sheet 'Day 1'" in notices.text


def test_an_empty_cell_of_a_workbook_is_missing(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [["lane"], ["left"], [None], ["right"]])
    with pytest.raises(InputError, match="row 3: the symbol is missing"):
        read(path)
    assert read(path, keep_missing=True) == [0, MISSING, 2]


@pytest.mark.parametrize(
    "array",
    [
        np.array([0, 2, 1]),
        np.array([[0.0], [2], [1]]),
        np.array(["left", "right", "either"]),
        np.array([b"left", b"right", b"either"]),
        np.array([(7, 0), (8, 2), (9, 1)], [("t", int), ("s", int)]),
    ],
)
def test_an_array_is_read(tmp_path, array):
    np.save(tmp_path / "a.npy", array)
    assert read(tmp_path / "a.npy") == [0, 2, 1]


def test_a_matrix_is_read_row_by_row_unless_a_column_is_chosen(tmp_path):
    np.save(tmp_path / "a.npy", np.asfortranarray([[0, 1, 2], [2, 2, 0]]))
    symbols, shape = load_source(tmp_path / "a.npy", WORDS)
    assert (symbols.tolist(), shape) == ([0, 1, 2, 2, 2, 0], (2, 3))
    assert read(tmp_path / "a.npy", "2") == [1, 2]


@pytest.mark.parametrize(("name", "scale"), [("a.png", 1), ("a.pgm", 1), ("deep.png", 257)])
def test_a_picture_is_cut_into_equal_steps_of_grey(tmp_path, notices, name, scale):
    greys = np.array([[0, 84, 86], [170, 172, 255]]) * scale
    Image.fromarray(greys.astype(np.uint8 if scale == 1 else np.uint16)).save(tmp_path / name)
    symbols, shape = load_source(tmp_path / name, WORDS)
    assert (symbols.tolist(), shape) == ([0, 0, 1, 1, 2, 2], (2, 3))
    assert "3 × 2 pixels" in notices.text


def test_a_photograph_is_turned_upright(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6  # taken with the camera on its side
    Image.new("RGB", (16, 8), "white").save(tmp_path / "a.jpg", exif=exif)
    symbols, shape = load_source(tmp_path / "a.jpg", WORDS)
    assert (set(symbols), shape) == ({2}, (16, 8))


def test_a_damaged_or_pickled_file_is_refused(tmp_path):
    np.save(tmp_path / "a.npy", np.arange(100) % 3)
    Image.effect_noise((40, 40), 50).save(tmp_path / "a.png")
    workbook(tmp_path / "a.xlsx", [["left"]])
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_bytes()[:-300])
        with pytest.raises(InputError, match=r"damaged|cannot be read"):
            read(path)
    np.save(tmp_path / "a.npy", np.array(["left", None]))
    with pytest.raises(InputError, match="Python objects"):
        read(tmp_path / "a.npy")
