import numpy as np
import pytest

from polarcoord.common.errors import InputError
from polarcoord.files.logs import read_log

REALS = "x,y\n" + "".join(f"{t % 2},{t / 8}\n" for t in range(3000))


@pytest.fixture
def read(tmp_path):
    def read(text, **columns):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", **columns)

    return read


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("x,y\n0,1\n1,\n1,1\n0,0\n", {}),
        ("Link 7\n\nt;Y;X\n0,5;1.0;0\n1,5;NaN;1\n# lunch\n2,5;1.0;1\n3,5;-0.0;0\n", {}),
        ("0,1\n1,\n1,1\n0,0\n", {}),
        ("# x y\n0 1\n1\n1 1\n0 0\n", {}),
        ("tx\trx\n0\t1\n1\t\n1\t+1\n0\t0\n", {"x": "tx", "y": "rx"}),
        ("1,0,7\n,1,8\n1,1,9\n0,0,9\n", {"x": "2", "y": "1"}),
    ],
)
def test_a_log_as_people_save_it_gives_the_same_columns(read, text, columns):
    log = read(text, **columns)
    assert (log.x.tolist(), log.y.tolist(), log.s) == ([0, 1, 1, 0], [1, 2, 1, 0], None)
    assert (log.labels.x, log.labels.y) == (("0", "1"), ("0", "1", "erased"))


def test_symbols_may_be_words(read):
    log = read("s x y\nwet on on\ndry off ?\ndry off off\n")
    assert log.labels[::2] == (("dry", "wet"), ("off", "on"), ())
    assert (log.labels.y, log.y.tolist()) == (("off", "on", "?"), [1, 2, 0])


@pytest.mark.parametrize("rows", [6, 3000])
def test_real_outputs_keep_their_values_and_their_erasures(read, rows):
    text = "".join(REALS.splitlines(keepends=True)[: rows + 1]) + "1,\n"
    for log in read(text), read(text.replace(",", ";").replace(".", ",")):
        np.testing.assert_array_equal(log.y, [*np.arange(rows) / 8, np.nan])
    assert log.quantised(np.array([0.1, 0.3])).y[[0, 1, 2, 3, -1]].tolist() == [0, 1, 1, 2, 3]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("tx,rx\n0,1\n", "no column 'x'; line 1 has 'tx', 'rx'.*\n.*--x and --y"),
        ("x,z\n0,1\n", "no column 'y'"),
        ("x,y\n", "no rows"),
        ("x,y\n0,1\n,1\n", "line 3: x is missing"),
        ("x,y\n0,1\n1,1\nx,y\n0,0\n", "line 4: x is 'x', among numbers"),
        ("x,y\n0,1\n1,0,5\n0,1\n", "line 3 has 3 cells"),
        (REALS + "1,oops\n", "line 3002: in y, 'oops' is not a number"),
        ("x,y\n" + "".join(f"{t % 2},({t}.5)\n" for t in range(99)), r"line 2: .*as -0\.5"),
        (
            "x,y\n" + "".join(f"{t % 2},{t}.5{'-' * (t > 0)}\n" for t in range(99)),
            r"line 3: .*-1\.5",
        ),
        (REALS.replace("x,y", "y,x"), "line 66: x has more values than the limit of 64"),
    ],
    ids=range(10),
)
def test_a_bad_log_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=rf"log\.csv: .*{cause}"):
        read(text)


@pytest.mark.parametrize("rows", [6, 3000])
def test_an_infinite_llr_is_a_value(read, rows):
    text = "".join(REALS.splitlines(keepends=True)[: rows + 1]) + "1,inf\n0,-Infinity\n1,∞\n"
    assert read(text).y[-3:].tolist() == [np.inf, -np.inf, np.inf]


@pytest.mark.parametrize("second", [lambda t: t / 8, lambda t: t // 300], ids=["fine", "whole"])
@pytest.mark.parametrize("columns", [{}, {"x": "x", "y": "y"}])
def test_a_column_of_seconds_is_no_source(read, notices, second, columns):
    text = "s,x,y\n" + "".join(f"{second(t)},{t % 2},{t % 3 % 2}\n" for t in range(3000))
    log = read(text, **columns)
    assert (log.s, log.x.tolist()) == (None, [0, 1] * 1500)
    assert "the column s" in notices.text


def test_a_source_that_is_asked_for_is_never_dropped(read):
    with pytest.raises(InputError, match="line 3: s is missing"):
        read("x,y,s\n0,1,1\n1,1,\n", s="s")
    assert read("s,y\n0,1\n1,1\n", x="s").x.tolist() == [0, 1]
