"""Other people's curves: the files, the figure and the required SNR."""

import math
import warnings

import numpy as np
import pytest
from made_runs import falling

from mimoexp import Results
from mimoexp.analysis.curve_files import read_curves

ONE = [((0, 5.5, 10), (0.1, 0.02, 0.001))]
TWO = [*ONE, ((1, 2), (0.3, 0.2))]
FILES = {
    "no header": ("0, 0.1\n5.5, 0.02\n10, 1e-3\n", ONE),
    "unsorted": ("snr,ber\n10,0.001\n0,0.1\n\n5.5,0.02", ONE),
    "decimal commas": ("0; 0,1\r\n5,5; 0,02\r\n10; 1,0E-03\r\n", ONE),
    "only commas": ("0, 0,1\n5,5, 0,02\n10, 0,001\n", ONE),
    "quoted commas": ('SNR,BER\n0,"0,1"\n"5,5","0,02"\n10,"0,001"\n', ONE),
    "tabs and percent": ("Figure 3\nSNR (dB)\tBER\n0\t10%\n5.5\t2 %\n10\t0.1%\n", ONE),
    "a hint for Excel": ("sep=;\nx;y\n0;0,1\n5,5;0,02\n10;0,001\n;\n", ONE),
    "x second": ("ber,snr\n0.1,0\n0.02,5.5\n0.001,10\n", ONE),
    "units and remarks": ("SNR,BER,\ndB,-,\n0,0.1,sure\n5.5,0.02,\n10,0.001,sure\n", ONE),
    "a required SNR": ("speed,SNR\n0,0.1\n5.5,0.02\n10,0.001\n", ONE),
    "spaces": ("SNR (dB)  BER\n0  0.1\n5.5  0.02\n10  0.001\n", ONE),
    "tabs": ("2 tx\t\t4\nX\tY\tX\tY\n1\t.3\t0\t.1\n2\t.2\t5.5\t.02\n\t\t10\t.001", TWO[::-1]),
    "an index": (",speed,theirs\n0,0,0.1\n1,5.5,0.02\n2,10,0.001\n", ONE),
    "one data set": ("Default Dataset,\nX,Y\n0,0.1\n5.5,0.02\n10,0.001\n", ONE),
    "data sets": ("A,,B,\nX,Y,X,Y\n0,0.1,1,0.3\n5.5,0.02,2,0.2\n10,0.001,,\n", TWO),
    "the first is shorter": ("2,,4,\nX,Y,X,Y\n1,.3,0,.1\n2,.2,5.5,.02\n,,10,.001\n", TWO[::-1]),
    "one x": ("SNR;A;B\n0;0,1;\n1;;0,3\n2;#N/A;0,2\n5,5;0,02;\n10;0,001;\n", TWO),
    "long": ("name,snr,ber\nA,0,0.1\nB,1,0.3\nA,5.5,0.02\nB,2,0.2\nA,10,0.001\n", TWO),
}
OURS = Results([falling(snr, tracker=name) for name in ("rls", "lms") for snr in (0, 5, 10)])


@pytest.fixture
def file(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "theirs.csv").write_bytes(text.encode(encoding))
        return tmp_path / "theirs.csv"

    return write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", FILES)
@pytest.mark.slow
def test_a_file_gives_its_points(kind, encoding, file):
    text, expected = FILES[kind]
    curves = read_curves(file(text, encoding))
    assert len(curves) == len(expected)
    for curve, points in zip(curves, expected, strict=True):
        np.testing.assert_allclose([curve.x, curve.y], points)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no line has two numbers"),
        ("1\n2\n", "no line has two numbers"),
        ("0,0.1\n5,oops\n10,0.01\n", "line 2, column 2: 'oops'"),
        ("0,0.1x\n5,0.02\n10,0.01\n", "line 1, column 2"),
        ("0,0.1,1,0.3\n5,0.01,2,0.2\n", "could be pairs"),
        ("0.1,0\n0.01,10\n", "cannot be ber"),
        ("0,-1\n10,-3\n", "cannot be ber"),
        ("PK\x03\x04", "Save the curve as CSV"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(text, cause, file):
    with pytest.raises(ValueError, match=f"theirs.csv.*{cause}"):
        OURS.required_snr(0.01, reference=file(text))


def test_the_required_snr_is_interpolated_in_the_logarithm(file):
    path = file("A,,B,\nX,Y,X,Y\n10,0.001,0,0.3\n0,0.1,10,0.2\n")
    table = OURS.required_snr(0.01, reference={"Paper": path}).set_index("curve")
    assert list(table.index) == ["rls", "lms", "Paper: A", "Paper: B"]
    assert table.snr["Paper: A"] == pytest.approx(5) and math.isnan(table.snr_low["Paper: A"])
    assert math.isnan(table.snr["Paper: B"]) and "stays above" in table.note["Paper: B"]
    assert table.snr["rls"] == OURS.required_snr(0.01).snr[0]


@pytest.mark.slow
def test_the_latex_table_of_required_snrs_has_the_reference(file, tmp_path):
    OURS.save(tmp_path, target=0.01, reference={"Li & Wu": file("0,0.1\n10,0.001\n")})
    assert r"Li \& Wu needs 5.00 dB" in (tmp_path / "required_snr.tex").read_text()


def test_titles_choose_the_metric_and_its_unit(file):
    path = file("SNR (dB),BER,MSE (dB)\n0,0.1,0\n10,0.001,-20\n")
    with warnings.catch_warnings(action="error"):
        assert OURS.required_snr(0.1, "mse", reference=path).snr.iloc[2:].tolist() == [5]
    with pytest.warns(UserWarning, match="Eb/N0 is taken for snr"):
        OURS.required_snr(0.01, reference=file("Eb/N0,BER\n0,0.1\n10,0.001\n"))


@pytest.mark.slow
@pytest.mark.parametrize(("db", "expected"), [(False, [0.1, 0.001]), (True, [-10, -30])])
def test_the_figure_has_the_curve_in_its_own_legend(db, expected, file):
    path = file("10,0.001\n0,0.1\n")
    figure = OURS.plot(db=db, reference={"_A $1$": path, "RLS": path})
    (legend,) = figure.legends
    assert [text.get_text() for text in legend.get_texts()] == ["RLS", "LMS", "_A $1$", "RLS (2)"]
    lines = figure.axes[0].get_lines()
    np.testing.assert_allclose(lines[2].get_data(), [[0, 10], expected])
    assert len({line.get_color() for line in lines}) == 4
    with pytest.raises(ValueError, match="whose x is a number"):
        OURS.select(snr=0).plot(x="tracker", reference=path)
