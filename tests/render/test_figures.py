import subprocess
import sys

import numpy as np
import pytest
from made_runs import falling, made_run

from mimoexp import Results
from mimoexp._errors import ConfigError
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.series import MAX_POINTS, charts
from mimoexp.render.curves import draw_chart
from mimoexp.render.figures import write_figures


def drawn(runs, **plot):
    return draw_chart(*charts(runs, [Plot(**plot)]))


def legend(figure):
    return [entry.get_text() for entry in figure.legends[0].get_texts()]


@pytest.mark.slow
def test_a_sweep_leaves_png_and_pdf_whatever_its_labels(tmp_path):
    runs = [falling(snr, variant=r"_$\broken{$") for snr in (0, 5)]
    paths = write_figures(runs, tmp_path)
    assert {path.stem for path in paths} == {"ber_vs_snr", "mse_vs_snr", "mse_vs_step"}
    assert {path.read_bytes()[:4] for path in paths} == {b"\x89PNG", b"%PDF"}
    assert b"/Type3" not in paths[1].read_bytes()
    assert legend(drawn(runs, x="snr")) == [r"_$\broken{$"]


@pytest.mark.parametrize("db", [False, True])
def test_a_point_with_no_errors_is_no_point_on_a_log_axis(db):
    clean = [made_run({"ber": np.zeros(1000)}, snr=20, tracker=name) for name in ("rls", "lms")]
    figure = drawn([falling(0), falling(15), *clean], y="ber", x="snr", db=db)
    (axes,) = figure.axes
    assert axes.get_yscale() == ("linear" if db else "log")
    assert legend(figure) == ["RLS", "LMS (no errors seen)"]
    (line,) = axes.lines
    assert np.isfinite(line.get_ydata()).tolist() == [True, True, False]
    assert axes.get_xlim()[1] >= 20


def test_decibels_hold_for_the_curve_its_interval_and_its_bound():
    results = Results([falling(snr, theory={"bcrb": 0.01}) for snr in (0, 10)])
    (axes,) = results.plot(y="mse", db=True).axes
    expected = 10 * np.log10(results.table[["mse", "mse_low", "mse_high"]].to_numpy())
    assert axes.get_ylabel() == "Channel MSE (dB)"
    assert axes.lines[0].get_ydata() == pytest.approx(expected[:, 0])
    assert np.array(axes.collections[0].get_segments())[..., 1] == pytest.approx(expected[:, 1:])
    assert axes.lines[1].get_ydata() == pytest.approx([-20, -20])
    assert f"RLS & ${expected[0, 0]:z.1f}$ & ${expected[1, 0]:.1f}$" in results.to_latex(
        "mse", db=True
    )


def test_the_scales_can_be_chosen():
    (axes,) = Results([falling(1), falling(10)]).plot(xscale="log", yscale="linear").axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("log", "linear")


def test_a_shared_bound_is_one_dashed_line():
    runs = [falling(s, tracker=t, theory={"bcrb": 1 / s}) for s in (1, 5) for t in ("a", "b")]
    dashed = [line for line in drawn(runs, y="mse", x="snr").axes[0].lines if line.is_dashed()]
    assert [line.get_ydata().tolist() for line in dashed] == [[1, 0.2]]


@pytest.mark.slow
def test_many_curves_are_split_into_panels():
    runs = [falling(s, tracker=t, n_rx=n) for s in (0, 5) for t in "abcde" for n in range(1, 5)]
    figure = drawn(runs, x="snr")
    assert [len(axes.lines) for axes in figure.axes] == [5] * 4
    assert legend(figure) == list("abcde")


def test_a_long_trial_is_thinned():
    run = made_run({"mse": np.ones(2)}, curve=np.ones((20_000, 2)))
    (series,) = charts([run], [Plot("mse", "step")])[0].panels[0].series
    assert series.y.tolist() == [1] * MAX_POINTS


def test_tau_counts_from_the_block_estimate_of_the_last_frame():
    curve = np.arange(1.0, 21)[:, None] * np.ones(2)
    run = made_run({"mse": np.ones(2)}, curve=curve, frames=2, training__pace=4)
    (series,) = charts([run], [Plot("mse", "tau")])[0].panels[0].series
    assert (series.x.tolist(), series.y.tolist()) == ([*range(6)], [*range(15, 21)])


@pytest.mark.parametrize("trials", [1, 3])
@pytest.mark.slow
def test_a_perfect_tracker_without_errors_is_drawn(tmp_path, trials):
    zeros = {"ber": np.zeros(trials), "mse": np.zeros(trials)}
    runs = [made_run(zeros, snr=snr) for snr in (0, 5)]
    assert len(write_figures(runs, tmp_path, [{"y": "ber"}, {"y": "mse"}])) == 4


@pytest.mark.parametrize(
    ("plot", "message"),
    [({"pannels": "snr"}, "Did you mean panels"), ({"step": "last"}, "whole number")],
)
def test_a_wrong_plot_names_its_key(tmp_path, plot, message):
    with pytest.raises(ConfigError, match=message):
        write_figures([falling(0)], tmp_path, plot)


@pytest.mark.slow
def test_importing_the_package_does_not_import_the_plotting_libraries():
    check = "import sys, mimoexp.render.figures; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
