import csv

import numpy as np
import pytest

from polarcoord.common.arrays import MISSING
from polarcoord.common.errors import InputError
from polarcoord.common.model.scenario import Scenario
from polarcoord.files.sequences import as_symbols, own_source, write_column
from support.documents import LANES

WORDS = ["left", "either", "right"]


def labelled(labels=WORDS):
    return Scenario(**LANES, labels={"s": labels})


@pytest.fixture
def read(tmp_path):
    def read(text, column=None, labels=WORDS, name="mine.csv", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return own_source(tmp_path / name, labelled(labels), column, **options).tolist()

    return read


@pytest.mark.parametrize(
    "text",
    [
        "left\nright\neither\n",
        "0\n2\n1",
        "0.0\n2.000000000000000000e+00\n01\n",
        "left\n2\n1\n",
        '\n  LEFT \n\n,,\n"Right"\n\teither\xa0\n\n',
        "left;\nright;\neither;\n",
        "lane\nleft\nright\neither\n",
        "Lanes of the day\nlane\nleft\nright\neither\n",
        "Lanes,\n,\nlane,\nleft,\nright,\neither,\n",
        ",lane\n0,left\n1,right\n2,either\n",
        "t,S\n0,0\n1,2\n1,1\n",
        'sep=;\nLanes;;\n;;\nspeed;lane;note\n1,5;left;"a;\nb"\n;;\n2,5; "right" ;\n3,5;either\n',
        "s,lane\n10,left\n20,right\n30,either\n",
        "7,left\n8,right\n9,either\n",
        "day,light\nmon,left\nmon,right\ntue,either\n",
        ",0\n0,0\n1,2\n2,1\n",
        "t  lane\n 7  left\n8\tright\n9 either # slow\n",
        '"t" "s"\n"1" 7 0\n"2" 8 2\n"3" 9 1\n',
        "# t s\n0 0\n1 2\n1 1\n",
        "#lanes\nleft # first\n# it's \"so\nright\neither\n",
        '# by me, "today\nt,lane\n7,left\n# 8,left\n8,right\n#9,either\n',
        't,"free\nlane","a ""b"""\r\n7,left,"x\n# y\n\nz"\r\n8,"right",\r\n9,either,","',
        '"free\nlane"\nleft\nright\neither\n',
        "t\tlane\n7\tleft\n8\tright\n9\teither\n",
    ],
)
def test_a_source_as_people_save_it_gives_the_same_symbols(read, text):
    assert read(text) == [0, 2, 1]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("seen,taken\nright,left\nleft,right\nleft,either\n", "taken"),
        ("Lanes, 2024\n\n Free Lane ;other\nleft;0\nright;0\neither;0\n", "free_lane"),
        ("right\nleft\nright\neither\n", "right"),
        ("0\nleft\nright\neither\n", "0"),
        ("0,left\n1,right\n2,either\n", "2"),
        ("2,0\n1,2\n0,1\n", "2"),
        ("a,b\n2,0\n1,2\n0,1\n", "2"),
        ("0,1\nleft,left\nleft,right\nleft,either\n", "1"),
        ("t,left\n7,left\n8,right\n9,either\n", "left"),
        ("0\n2\n1\n", "1"),
        ("day,0\nmon,0\nmon,2\ntue,1\n", "0"),
        ("name,left\nann,left\nbob,right\nann,either\n", "left"),
        ("Lanes\n# of cars,lane\n31,left\n15,right\n9,either\n", "lane"),
    ],
)
def test_the_named_column_is_read_even_if_its_name_is_a_symbol(read, text, column):
    assert read(text, column) == [0, 2, 1]


def test_a_header_that_was_not_asked_for_is_said(read, notices):
    read("Lanes of the day\nlane\nleft\n")
    assert "1 symbols from the column 'lane', below its header on line 2" in notices.text


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("left\n\nrihgt\n", None, "line 3: 'rihgt' is not a symbol.*did you mean 'right'"),
        ("lefft\nright\n", None, "line 1: 'lefft'"),
        ("3\n1\n", None, "line 1: '3'"),
        ("0\n-1\n", None, "line 2: '-1'"),
        ("0\n1.5\n", None, "line 2: '1.5'"),
        ("lane\nmiddle\nleft\n", None, "line 2: 'middle'"),
        ("left\nsource\nright\n", None, "line 2: 'source'"),
        ("left\nleft,right\nleft\n", None, "line 2: 'left,right'"),
        ("0\nleft\nright\n", None, "line 1: '0' is the only index"),
        ("left,right,left\n", None, "several columns"),
        ("a,b\nleft,right\n", None, r"several columns \('a', 'b'\).*--column"),
        ('lane\nleft\n""\nright\n', None, "line 3: the symbol is missing; --keep-missing"),
        ('""\nleft\n', None, "line 1: the symbol is missing"),
        ("lane\nleft\nNA\n", None, "line 3: the symbol is missing"),
        ("lane\nleft\n#N/A\nleft\n", None, "line 3: the symbol is missing"),
        ("lane\nleft\n#REF!\nleft\n", None, "line 3: '#REF!'"),
        ("monday,\ntuesday,left\nfriday,left\n", None, "line 1: the symbol is missing"),
        ("0,lefft\n1,right\n2,left\n", "2", "line 1: 'lefft'"),
        ("0,left\n1,right\n", "left", "line 1 looks like data.*its number, 2"),
        ("0,left\n1,right\n", "3", "no column '3'.*columns 1 to 2"),
        ("t lane speed\n7 0 1\n8 1\n9 0 1\n", "lane", "line 3 has 2 cells.*NA"),
        ("t,lane\n7,left\n", "lanes", "no column 'lanes'.*did you mean 'lane'"),
        ("lane,lane\nleft,right\n", "lane", "two columns"),
        ("t,lane\n7,left\n8,\n9,left\n", "lane", "line 3: the symbol is missing"),
        ("t,lane\n7,left\n8,1,right\n9,left\n", "lane", "line 3 has 3 cells"),
        ('lane,note\nleft,"a\nright,b\n', "lane", "line 2: the quotes"),
        ('lane,note\nleft,"a\nb"\nmiddle,c\n', "lane", "line 4: 'middle'"),
        ("date,lane,speed\n1.1.,both,1\n2.1.,either,2\n3.1.,both,1\n", None, "line 2: 'both'"),
        ("t,lane\n", "lane", "no symbols"),
        ("\n\n", None, "empty"),
        ("left\n" + "left " * 300_000, None, "line 2 has 1,500,000 characters"),
        ("left " * 30_000, None, "one symbol a line"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_nothing_is_dropped_or_guessed(read, text, column, cause):
    with pytest.raises(InputError, match=rf"mine\.csv: .*{cause}"):
        read(text, column)


@pytest.mark.parametrize(
    "text",
    ['lane\nleft\n""\nright\n', "left\n\nright\n\n", "t,s\n1,0\n2,nan\n3,2", "t,s\n1,0\n,\n3,2"],
)
def test_missing_values_can_keep_their_place(read, text):
    assert read(text, keep_missing=True) == [0, MISSING, 2]


def test_rows_that_are_passed_over_are_counted(read, notices):
    assert read("lane\nleft\n\n# slow\n,\nright\n\n") == [0, 2]
    assert "passed over 2 empty rows, the first on line 3. --keep-missing" in notices.text
    assert "passed over 1 comment, on line 4" in notices.text


def test_a_first_line_that_could_be_a_header_is_said_and_can_be_chosen(read, notices):
    assert read("0\n2\n1\n1\n", header=False) == [0, 2, 1, 1]
    assert not notices.text
    assert read("0\n2\n1\n1\n") == [0, 2, 1, 1]
    assert "line 1 ('0') is read as data. If it is a header, add --header" in notices.text
    assert read("0\n2\n1\n1\n", header=True) == [2, 1, 1]
    assert read("0,1\n2,0\n", "1") == [0]
    assert "read as the header. If it is data, add --no-header" in notices.text
    assert read("0,1\n2,0\n", "1", header=False) == [0, 2]


@pytest.mark.parametrize(
    "labels",
    [["#1", "#2", "# 3"], ["a b", "a", "b # c"], ["NA", "None", "nan"], ["1 2", "2", "x 0"]],
)
@pytest.mark.parametrize("row", ["{}\n", "{},7\n"])
def test_labels_are_never_taken_for_comments_columns_or_gaps(read, labels, row):
    assert read("".join(row.format(labels[s]) for s in (0, 2, 1, 0)), labels=labels) == [0, 2, 1, 0]


def test_a_mistyped_label_is_no_comment(read):
    with pytest.raises(InputError, match="line 2: '#4'"):
        read("#1\n#4\n#2\n", labels=["#1", "#2", "#3"])


def test_a_plain_text_file_has_no_header_unless_it_is_named(read):
    with pytest.raises(InputError, match=r"line 1: 'lane'.*--column"):
        read("lane\nleft\n", name="mine.txt")
    assert read("lane\nright\n", "lane", name="mine.txt") == [2]


@pytest.mark.parametrize("row", ["{}\n", "7,{}\n"])
def test_a_long_file_keeps_its_order_and_its_line_numbers(read, row):
    symbols = np.random.default_rng(0).integers(3, size=70_000).tolist()
    text = row.format("lane") + "".join(row.format(WORDS[symbol]) for symbol in symbols)
    assert read(text, "lane") == symbols
    with pytest.raises(InputError, match="line 70002: 'up'"):
        read(text + row.format("up"), "lane")


def test_labels_that_look_like_indices_are_read_one_way_for_the_whole_file(read, notices):
    assert read("1\n3\n2\n", labels=["1", "2", "3"]) == [0, 2, 1]
    assert not notices.text
    assert read("1\n2\n", labels=["1", "2", "3"]) == [0, 1]
    assert "read as labels" in notices.text
    assert read("1\n0\n2\n", labels=["1", "2", "3"]) == [1, 0, 2]
    assert "read as indices" in notices.text
    with pytest.raises(InputError, match="line 2: '1' could be either"):
        read("0\n1\n3\n", labels=["1", "2", "3"])


def test_letter_case_counts_only_where_it_tells_labels_apart(read):
    assert read("Ab\nab\nC\n", labels=["ab", "Ab", "c"]) == [1, 0, 2]
    with pytest.raises(InputError, match="line 2: 'AB'"):
        read("ab\nAB\n", labels=["ab", "Ab", "c"])


def test_a_label_with_a_comma_needs_no_quotes_on_a_line_of_its_own(read):
    assert read("a,b\na,b\nb\n", labels=["a", "b", "a,b"]) == [2, 2, 1]


@pytest.mark.parametrize(
    ("labels", "cells"),
    [
        (["=1+1", "@home", "'-x"], ["'=1+1", "'@home", "''-x"]),
        (["-1", "+0.5", "-"], ["-1", "+0.5", "-"]),
        (["a,b", 'say "no"', "a;=1"], ["a,b", 'say "no"', "a;=1"]),
        (["[red]", "<b>", "côté"], ["[red]", "<b>", "côté"]),
        ([",", '"', ";"], [",", '"', ";"]),
    ],
)
def test_a_written_column_holds_no_formula_and_reads_back(tmp_path, labels, cells):
    path = tmp_path / "actions.csv"
    with path.open("wb") as file:
        write_column(file, "action", labels, np.array([0, 1, 2], np.uint8))
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file)) == [["action"], *([cell] for cell in cells)]
    assert own_source(path, labelled(labels)).tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    "values",
    [[0, 2, 1], (0.0, 2.0, 1.0), ["left", "right", "either"], np.array([0, 2, 1], object)],
)
def test_python_gives_indices_or_labels(values):
    symbols = as_symbols(values, labelled())
    assert (symbols.tolist(), symbols.dtype) == ([0, 2, 1], np.uint8)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ([0, 256], "position 1: 256"),
        ([0, -1], "position 1: -1"),
        ([0.5], "position 0: 0.5"),
        ([0, np.nan], "position 1: the symbol is missing"),
        (["left", "up"], "position 1: 'up'"),
        (["left", ""], "position 1: the symbol is missing"),
        (["left", None], "position 1: the symbol is missing"),
        ([[0, 1]], "flat"),
        ([[0], [0, 1]], "flat"),
        ([], "no symbols"),
        ("left", "single text"),
    ],
)
def test_python_values_that_are_no_symbols_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        as_symbols(values, labelled())


@pytest.mark.parametrize(
    "values",
    [[0, None, 2], [0, np.nan, 2], ["left", np.nan, "right"], np.ma.masked_equal([0, 1, 2], 1)],
)
def test_python_values_can_be_missing(values):
    assert as_symbols(values, WORDS, keep_missing=True).tolist() == [0, MISSING, 2]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("1\nleft\nright\neither\n", "1"),
        ("1\n0\n2\n1\n", "1"),
        ("2,7\nleft,0.8\nright,0.3\neither,0.1\n", "2"),
        ("7,1\na,0\nb,2\na,1\n", "1"),
        ("left,id\nleft,b\nright,c\neither,d\n", "left"),
    ],
)
def test_a_name_that_could_be_data_heads_its_column_and_the_doubt_is_told(
    read, caplog, text, column
):
    assert read(text, column) == [0, 2, 1]
    assert "is read as the header. If it is data, add --no-header" in caplog.text


@pytest.mark.parametrize(
    ("text", "column"),
    [(";2024\n7;0\n8;2\n9;1\n", None), ("NA,7\nleft,1\nright,2\neither,3\n", "NA")],
)
def test_a_year_or_an_abbreviation_can_name_a_column(read, text, column):
    assert read(text, column) == [0, 2, 1]


@pytest.mark.parametrize(
    ("text", "column", "symbols"),
    [("1\nleft\nright\nleft\n", None, [1, 0, 2, 0]), ("1,2\n2,0\n3,1\n", "2", [2, 0, 1])],
)
def test_a_first_row_of_data_that_could_be_a_header_is_told(read, caplog, text, column, symbols):
    assert read(text, column, name="mine.txt") == symbols
    assert "is read as data. If it is a header, add --header" in caplog.text
