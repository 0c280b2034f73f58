import csv
import re
import struct
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.chart import BarChart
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


def edited(path, *changes):
    """Replace bytes in every part of a workbook. Each change must apply somewhere."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for old, new in changes:
        assert any(re.search(old, part) for part in parts.values())
        parts = {name: re.sub(old, new, part) for name, part in parts.items()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return path


@pytest.mark.parametrize(
    "change",
    [
        (
            rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/",
            rb"http://purl.oclc.org/ooxml/\1/",
        ),
        (rb"<fill>.*?</fill>", b"<fill/>"),
        (rb'<family val="2"', b'<family val="34"'),
        (rb"<barChart>", b"<barChart><broken>"),
        (rb'W3CDTF">', b'W3CDTF">yesterday'),
    ],
    ids=["strict", "fill", "font", "chart", "date"],
)
def test_only_the_cells_of_a_workbook_need_be_sound(tmp_path, change):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", [["lane"], ["left"], [2], [1]]))
    book.create_chartsheet("Chart", 0).add_chart(BarChart())
    book.save(tmp_path / "a.xlsx")
    assert read(edited(tmp_path / "a.xlsx", change)) == [0, 2, 1]


@pytest.mark.parametrize("value", [b"<v/>", b"", b"<v>0</v>"])
def test_a_formula_with_no_saved_value_is_refused_if_its_column_is_read(tmp_path, value):
    path = workbook(tmp_path / "a.xlsx", [["a", "b"], [0, 1], [2, "=A3"], [1, "=A4"]])
    edited(path, (rb"</f><v ?/>|</f><v></v>", b"</f>" + value))
    assert read(path, "a") == [0, 2, 1]
    with pytest.raises(InputError, match="row 3: a formula has no saved value"):
        read(path, "b", keep_missing=True)


def test_the_saved_values_of_formulas_are_read(tmp_path):
    path = workbook(tmp_path / "a.xlsx", [["a"], ["=2"], ["=0"], ['=""'], [1]])
    edited(
        path,
        (rb"<f>(\d)</f><v( ?/>|></v>)", rb"<f>\1</f><v>\1</v>"),
        (rb'r="A4"', b'r="A4" t="str"'),
    )
    assert read(path, keep_missing=True) == [2, 0, MISSING, 1]


INK = np.array([[0, 255, 0], [255, 128, 0]], np.uint8)


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
@pytest.mark.parametrize(
    ("colour", "symbols"), [("black", [2, 0, 2, 0, 1, 2]), ("white", [0, 2, 0, 2, 1, 0])]
)
def test_ink_on_a_transparent_picture_stands_out(tmp_path, notices, mode, colour, symbols):
    picture = Image.new("RGBA", (3, 2), colour)
    picture.putalpha(Image.fromarray(INK))
    picture.convert(mode).save(tmp_path / "a.png")
    assert read(tmp_path / "a.png") == symbols
    assert "transparent" in notices.text


def tiff(path, greys, photometric=1):
    """Write a baseline TIFF by hand, for Pillow writes few of its kinds."""
    form = {"u": 1, "i": 2, "f": 3}[greys.dtype.kind]
    tags = {256: greys.shape[1], 257: len(greys), 258: 8 * greys.itemsize, 259: 1}
    tags |= {262: photometric, 273: 122, 278: len(greys), 279: greys.nbytes, 339: form}
    entries = b"".join(struct.pack("<HHIHH", tag, 3, 1, value, 0) for tag, value in tags.items())
    path.write_bytes(b"II*\0" + struct.pack("<IH", 8, 9) + entries + bytes(4) + greys.tobytes())
    return path


@pytest.mark.parametrize(
    ("kind", "greys", "photometric"),
    [
        ("f4", [0, 0.9, 0.5], 1),
        ("f4", [-40, 2000, 1000], 1),
        ("f4", [1, 0.1, 0.5], 0),
        ("i4", [0, 255, 128], 1),
        ("i4", [-(10**6), 10**6, 0], 1),
        ("u4", [0, 2**32 - 1, 2**31], 1),
        ("i2", [-1000, 3000, 1000], 1),
        ("i1", [-128, 127, 0], 1),
        ("u2", [65535, 0, 30000], 0),
        ("u1", [255, 0, 128], 0),
    ],
)
def test_a_tiff_of_any_depth_runs_from_black_to_white(tmp_path, kind, greys, photometric):
    assert read(tiff(tmp_path / "a.tif", np.array([greys], kind), photometric)) == [0, 2, 1]


def test_further_pages_are_told(tmp_path, notices):
    page = Image.fromarray(INK)
    page.save(tmp_path / "a.tif", save_all=True, append_images=[page, page])
    assert len(read(tmp_path / "a.tif")) == INK.size
    assert "3 pages" in notices.text
