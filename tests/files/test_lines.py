import numpy as np
import pytest

from polarcoord.common.arrays import BLANK, MISSING
from polarcoord.files.lines import LineReader, LineWriter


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
    assert LineReader(labels).symbols(text.split(b"\n")).tolist() == symbols


def test_a_refusal_names_its_cause():
    assert "UTF-16" in LineReader(("a", "b")).refusal("a".encode("utf-16"))
    assert "no index is read" in LineReader(("1", "2")).refusal(b"0")


def test_endless_spellings_take_bounded_room():
    reader = LineReader(("a", "b"))
    reader.symbols([b"x%d" % number for number in range(5000)])
    assert len(reader) < 5000


def test_actions_are_written_as_their_labels_stand():
    assert LineWriter(("=1", "é, b"))(np.array([1, 0], np.uint8)) == "é, b\n=1\n".encode()
