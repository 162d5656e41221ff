import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from channel_files import FLAT, WIDE, fading, replay, saved, unit

from mimoexp._errors import ConfigError
from mimoexp.channels import FromFile

H = fading(40, 3, 2) * np.logspace(-6, 3, 6).reshape(3, 2)
ROWS = H.reshape(40, 6)
MATLAB = "{0.real:.17g}{0.imag:+.17g}i"


def lines(separator=",", cell=MATLAB, rows=ROWS):
    return [separator.join(map(cell.format, row)) for row in rows]


def write(text, encoding="utf-8", newline="\n"):
    Path("a.csv").write_text("\n".join(text), encoding, newline=newline)


def is_h(axes=FLAT, shape=(3, 2)):
    return np.allclose(replay(FromFile("a.csv", axes, shape=shape), 40)[..., 0], unit(H), 1e-13, 0)


@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", " ", "   ", "|"])
@pytest.mark.parametrize(
    "cell",
    [
        MATLAB,
        "({0.real:.17e}{0.imag:+.17e}j)",
        '"{0.real:.17G}{0.imag:+.17G}I"',
        "({0.real:.17g}+{0.imag:.17g}j)",
        "{0.real:.17g} + {0.imag:.17g}im",
        "({0.real:.17g},{0.imag:.17g})",
    ],
)
@pytest.mark.slow
def test_separators_and_ways_of_writing_a_cell(separator, cell):
    write([line.replace("+ -", "- ") for line in lines(separator, cell)])
    assert is_h()


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.slow
def test_encodings_with_decimal_commas(encoding, newline):
    numbers = [line.replace(".", ",") + ";" for line in lines(";")]
    write(["sep=;", "Büro 3;2024;;;;", "a;b;c;d;e;f", *numbers, ";;;;;", ""], encoding, newline)
    assert is_h()


@pytest.mark.parametrize("separator", ["\t", " ", ","])
def test_decimal_commas_between_other_separators(separator):
    cells = ([MATLAB.format(z).replace(".", ",") for z in row] for row in ROWS)
    quote = '"' * (separator == ",")
    write([separator.join(quote + cell + quote for cell in row) for row in cells])
    assert is_h()


@pytest.mark.parametrize("index", [False, True])
@pytest.mark.parametrize("columns", [None, list("abcdef")])
def test_pandas(index, columns):
    pd.DataFrame(ROWS, columns=columns).to_csv("a.csv", index=index)
    assert is_h()


def test_labels_are_left_out_and_the_note_says_so():
    rows = [f"2024-05-01 10:00:{n:02},{n / 100},{line},ok" for n, line in enumerate(lines())]
    write(["date,Time (s),a,b,c,d,e,f,state", "-,s,V,V,V,V,V,V,-", *rows[:9], "", *rows[9:]])
    assert is_h()
    (note,) = FromFile("a.csv", FLAT, shape=[3, 2]).notes()
    assert all(each in note for each in ("line 3", "titled a/V b/V", "Time (s)/s", "1 empty"))


def test_real_and_imaginary_columns_in_either_layout():
    np.savetxt("a.csv", ROWS.view(float), delimiter=",", header="re,im and so on")
    assert is_h([*FLAT, "complex"], [3, 2, 2])
    with pytest.raises(ConfigError, match=r"shape=\[3,2\].*add complex to channel.axes"):
        is_h()
    np.savetxt("a.csv", np.hstack([ROWS.real, ROWS.imag]))
    assert is_h(["time", "complex", "rx", "tx"], [2, 3, 2])


def test_the_last_axis_runs_fastest_and_the_rows_are_always_time():
    write(lines(rows=H.transpose(0, 2, 1).reshape(40, 6)))
    assert is_h(["time", "tx", "rx"], [2, 3]) and is_h(["tx", "rx", "time"], [2, 3])


def test_one_column_or_one_axis_needs_no_shape():
    write([line.replace(".", ",") for line in lines(rows=ROWS[:, :1])])
    assert np.allclose(replay(FromFile("a.csv", ["time"]), 40)[..., 0], unit(H[:, :1, :1]))
    write(lines())
    assert FromFile("a.csv", ["time", "rx"]).antennas == (6, 1)
    with pytest.raises(ConfigError, match=r"shape=null: the file has 40 rows of 6 columns"):
        FromFile("a.csv", FLAT)


def test_empty_cells_may_be_left_out_as_null_subcarriers():
    pd.DataFrame(ROWS * [np.nan, 1, 1, 1, np.nan, np.nan]).to_csv("a.csv", index=False)
    channel = FromFile("a.csv", WIDE, shape=[1, 1, 6], null_subcarriers=[0, 4, 5])
    assert np.allclose(replay(channel, 40), replay(saved(ROWS[:, None, None, 1:4], WIDE), 40))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5,2\n3,oops\n5,6", "line 2, column 2: 'oops'"),
        ("1.5x,2\n3,4\n5,6", "line 1, column 1: '1.5x'"),
        ("#DIV/0!,2\n3,4\n5,6", "line 1, column 1: '#DIV/0!'"),
        ("1.5,2\n3,(4.5)\n5,6", "line 2, column 2: '(4.5)'"),
        ("1.5,2\n3,4\n5", "line 3 has 1 column"),
        ("1.5,2\n3,4,7\n5,6", "line 2 has 3 column"),
        ("1.5,2\n3,\n5,6", "NaN or infinity, first at time 1"),
        ("1,234;5\n12;6,500", "decimals or thousands"),
        ("1,5;2.5\n3;4", "decimals or thousands"),
        ("a,b\n", "no line of it is a row of numbers"),
    ],
)
def test_what_is_broken_or_ambiguous_is_located(text, cause):
    write([text])
    with pytest.raises(ConfigError, match=re.escape(cause)):
        FromFile("a.csv", ["time", "rx"])
