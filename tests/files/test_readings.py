import io
from decimal import Decimal

import numpy as np
import pytest
from PIL import Image

from polarcoord.common.errors import InputError
from polarcoord.files.numerals import parse_reading
from polarcoord.files.sequences import (
    as_readings,
    as_symbols,
    load_readings,
    load_source,
    write_readings,
)

NAN = np.nan


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, name="mine.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return load_readings(tmp_path / name, column).values

    return read


@pytest.mark.parametrize("name", ["mine.csv", "mine.txt"])
@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1.5\n\n-2\n1234.25\n", None),
        ("level\n1.5\nNA\n−2\n1.23425e3\n\n", None),
        ('level\n1.5\n""\n-2\n"1,234.25"\n', None),
        ("Pegel\n1,5\n\n-2\n1234,25\n", None),
        ("Pegel\n1,5\n#N/A\n-2,0\n1.234,25\n", None),
        ("day;Pegel\n1.1.24;1,5\n2.1.24;\n3.1.24;-2\n4.1.24;1234,25\n", None),
        ("1;1,5\n2;\n3;-2,0\n4;1234,25\n", "2"),
        ("day,level\n2024-01-01,1.5\n2024-01-02,\n2024-01-03,-2\n2024-01-04,1234.25\n", None),
        (",level\n0,1.5\n1,\n2,-2\n3,1234.25\n", None),
        ("s,level\n0,1.5\n1,null\n2,-2\n3,1234.25\n", "level"),
        ("```csv\nlevel\n１．５\n\n-2\n1234.25\n```\n", None),
        ("day,level\n1 May 24,1.5\n2 May 24,\n\n3 May 24,-2\n4 May 24,1234.25\n,\n", None),
        ("day,level\n,cm\n1.5.24,1.5\n2.5.24,\n3.5.24,-2\n4.5.24,1234.25\nTotal,1233.75\n", None),
        ("Pegel\nlevel\n1.5\nNA\n-2\n1234.25\n", None),
        ("a,level\n7,1.5\n,\n3,-2\n4,1234.25\n", "level"),
        ("t level\n0 1,5\n1 NA\n2 -2,0\n3 1234,25\n", "level"),
        ("# t level\n0 1.5\n1 nan\n2 -2\n3 1234.25\n", "level"),
    ],
)
def test_readings_as_people_save_them_give_the_same_numbers(read, text, column, name):
    np.testing.assert_array_equal(read(text, column, name), [1.5, NAN, -2, 1234.25])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v\n1\ninf\n", "line 3: the reading is infinite"),
        ("-Infinity\n1\n", "line 1: the reading is infinite"),
        ("v\n1\n1e200\n", "line 3: the reading 1e.200 is beyond"),
        ("v\n1\n2\nbroken\n", "line 4: 'broken' is not a number"),
        ("v\n1\n1_0\n", "line 3: '1_0' is not a number"),
        ("v\n1\n2\n(0.5)\n", r"line 4: '\(0.5\)'.*as -0.5"),
        ("v\n1\n2\n3kg\n", "line 4: '3kg'.*unit"),
        ("v\n1.5\n2\n2,5\n", "line 4: '2,5'.*decimal point"),
        ("t,v\n1,5\n2,7\n", "several columns"),
        ("A title\nt,v\n1,5\n2,7\n", "several columns"),
        ("1,5\n2,7\n", "several columns"),
        ("v\nNA\nNA\n", "no readings"),
    ],
)
def test_what_is_no_reading_is_refused_with_its_line(read, text, cause):
    with pytest.raises(InputError, match=rf"mine\.csv: .*{cause}"):
        read(text)


def test_a_comma_that_could_divide_thousands_is_told(read, notices):
    assert read('day,v\nmon,"1,234"\ntue,999\n').tolist() == [1234, 999]
    assert "'1,234', the comma divides thousands" in notices.text
    assert read("day;v\nmon;1,234\ntue;999\n").tolist() == [1.234, 999]


def test_written_readings_read_back_exactly(read):
    rng = np.random.default_rng(0)
    values = rng.normal(size=70_000) * 10.0 ** rng.integers(-300, 99, 70_000)
    values[[0, 5000, -1]] = NAN
    write_readings(file := io.BytesIO(), "action", values)
    np.testing.assert_array_equal(read(file.getvalue().decode()), values)
    lines = file.getvalue().splitlines()[1:100]
    np.testing.assert_array_equal(list(map(parse_reading, lines)), values[:99])


@pytest.mark.parametrize("line", [b"inf", b"warm", b"\xff", b"1 2", b"1,234"])
def test_a_line_of_a_stream_that_is_no_reading_is_refused(line):
    with pytest.raises(InputError):
        parse_reading(line)


@pytest.mark.parametrize(
    "values",
    [
        [1, None, 2.5],
        ("1", "NA", "2.5"),
        [Decimal(1), None, Decimal("2.5")],
        np.array([[1], [NAN], [2.5]], ">f4"),
        np.ma.masked_equal([1, -999, 2.5], -999),
    ],
)
def test_python_gives_readings_with_gaps(values):
    readings = as_readings(values)
    np.testing.assert_array_equal(readings.values, [1, NAN, 2.5])
    assert (readings.values.dtype, readings.shape) == (np.float64, None)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([1, np.inf], "position 1: the reading is infinite"),
        ([1, "warm"], "position 1: 'warm'"),
        ([1j], "complex"),
        (np.zeros((4, 4, 3)), "one colour"),
        ([], "no readings"),
        (iter([1.0]), "a list or an array"),
    ],
)
def test_python_values_that_are_no_readings_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        as_readings(values)


@pytest.mark.parametrize(
    ("name", "kind", "scale"),
    [
        ("a.png", "u1", 20),
        ("a.png", "u2", 5000),
        ("a.pgm", "u2", 5000),
        ("a.tif", "u2", 5000),
        ("a.tif", "i4", -100_000),
        ("a.tif", "f4", 0.125),
        ("a.npy", "f8", 0.1),
    ],
)
def test_a_picture_keeps_its_shape_and_its_greys(tmp_path, name, kind, scale):
    greys = (np.arange(12).reshape(3, 4) * scale).astype(kind)
    if name == "a.npy":
        np.save(tmp_path / name, np.asfortranarray(greys))
    else:
        Image.fromarray(greys).save(tmp_path / name)
    readings = load_readings(tmp_path / name)
    assert (readings.values.tolist(), readings.shape) == (greys.ravel().tolist(), (3, 4))


def test_numbers_that_are_refused_as_labels_point_to_readings(tmp_path):
    (tmp_path / "a.csv").write_text("level\n21.5\n22\n")
    with pytest.raises(InputError, match='distortion = "squared"'):
        load_source(tmp_path / "a.csv", ["0", "1"])
    with pytest.raises(InputError, match='distortion = "squared"'):
        as_symbols([21.5, 22], ["0", "1"])
