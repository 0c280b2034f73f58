import os

import pytest

from polarcoord.common.errors import InputError
from polarcoord.files.text import read_bytes, read_text

TEXT = "côté\ngröße\n"
pipes = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")


def read(tmp_path, data, vocabulary=()):
    (tmp_path / "file").write_bytes(data)
    return read_text(tmp_path / "file", 1000, vocabulary)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_and_line_end_give_the_same_text(tmp_path, encoding, end):
    assert read(tmp_path, TEXT.replace("\n", end).encode(encoding)) == TEXT


def test_a_guess_at_the_code_page_is_said(tmp_path, notices):
    read(tmp_path, TEXT.encode("cp1252"))
    assert "read as Western European" in notices.text


@pytest.mark.parametrize(
    ("word", "page"), [("налево", "cp1251"), ("łąka", "cp1250"), ("左側", "cp932")]
)
def test_known_words_settle_the_code_page(tmp_path, word, page):
    assert read(tmp_path, f"{word}\n".encode(page), [word]) == f"{word}\n"


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("a\nналево".encode("cp1251"), "line 2 is not UTF-8"),
        ("哥怜".encode("gbk"), "line 1 is not UTF-8"),
        (b"\xe9 " + "côté".encode(), "line 1 is not UTF-8"),
        ("côté".encode() + b"\n\xe9 ", "line 2 is not UTF-8"),
        ("text".encode("utf-16")[:-1], "breaks off"),
        (b"PK\x03\x04 and so on", "workbook"),
        (b"a line of some length\nand another one\0", "line 2 holds a zero byte"),
        (b"a" * 1001, "the limit is 1,000 bytes"),
    ],
)
def test_what_cannot_be_read_soundly_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(InputError, match=f"file: .*{cause}"):
        read(tmp_path, data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="gone: there is no such file"):
        read_bytes(tmp_path / "gone", 10)
    with pytest.raises(InputError, match="this is a folder"):
        read_bytes(tmp_path, 10)


@pipes
def test_a_pipe_without_a_writer_is_refused_instead_of_awaited(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(InputError, match="nothing came through"):
        read_bytes(tmp_path / "pipe", 10)
