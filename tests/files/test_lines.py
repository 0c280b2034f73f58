from dataclasses import replace

import numpy as np
import pytest

import polarcoord
from polarcoord.common.arrays import BLANK, MISSING
from polarcoord.files.lines import LineReader, NumberReader, action_writer


@pytest.mark.parametrize(
    ("labels", "text", "symbols"),
    [
        (("left", "é"), b'\xef\xbb\xbfleft\r\n LEFT \n"e\xcc\x81"\n1\n0.0', [0, 0, 1, 1, 0]),
        (("left", "é"), b'\n \r\n""\n\xe9\n2\nnan', [BLANK, BLANK, *[MISSING] * 4]),
        (("1", "2", "3"), b"1\n2\n3\n0", [0, 1, 2, MISSING]),
        (("left", "right"), b"left" + b" " * 2000 + b"right", [MISSING]),
    ],
)
def test_a_line_is_a_symbol_or_blank_or_unknown(labels, text, symbols):
    assert LineReader(labels).read(text.split(b"\n"))[0].tolist() == symbols


def test_a_refusal_names_its_cause():
    assert "UTF-16" in LineReader(("a", "b")).read(["a".encode("utf-16")])[1][0]
    assert "no index is read" in LineReader(("1", "2")).read([b"1", b"0"])[1][1]


def test_endless_spellings_take_bounded_room():
    reader = LineReader(("a", "b"))
    reader.read([b"x%d" % number for number in range(5000)])
    assert len(reader) < 5000


def test_actions_are_written_as_their_labels_stand():
    model = polarcoord.load_scenario("lanes")
    model = replace(model, labels=model.labels._replace(shat=("=1", "é, b")))
    assert action_writer(model)(np.array([1, 0], np.uint8)) == "é, b\n=1\n".encode()


@pytest.mark.parametrize(
    ("text", "values", "unknown"),
    [
        (b"1\n-2.5e3\r\nnan", [1, -2500, np.nan], []),
        (b"\xef\xbb\xbf254\n\nNA\nwarm\n1,5", [254, *[np.nan] * 4], [3, 4]),
        (b"1\ninf", [1, np.nan], [1]),
        (b"1\n1_0", [1, np.nan], [1]),
    ],
)
def test_a_line_is_a_reading_or_a_gap_or_unknown(text, values, unknown):
    found, causes = NumberReader().read(text.split(b"\n"))
    np.testing.assert_array_equal(found, values)
    assert list(causes) == unknown
