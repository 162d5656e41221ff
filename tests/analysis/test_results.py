"""`Results`, on runs whose answers are known."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from made_runs import falling, made_run
from matplotlib.figure import Figure
from omegaconf import OmegaConf
from scipy import stats
from small_runs import QUICK

import mimoexp
from mimoexp import Results
from mimoexp._errors import ConfigError
from mimoexp.analysis.plot import Plot
from mimoexp.analysis.series import charts
from mimoexp.trackers import Kalman, Rls
from mimoexp.workflows.questions import Answer, Question

SNRS = (0, 5, 10, 15)
DOPPLERS = (0.001, 0.01)
LOSS = {("rls", 0.001): 0, ("rls", 0.01): 3, ("kalman", 0.001): 1, ("kalman", 0.01): 2}


def study():
    """RLS wins on the slow channel, and Kalman on the fast one."""
    return [
        falling(snr, loss=loss, tracker=tracker, channel__doppler=doppler)
        for (tracker, doppler), loss in LOSS.items()
        for snr in SNRS
    ]


def reconfigured(run, **entries):
    return replace(run, result=replace(run.result, config=run.result.config | entries))


def legend(figure):
    return [entry.get_text() for entry in figure.legends[0].get_texts()]


def exact_snr(loss, target):
    """Where `falling` crosses the target."""
    return loss + 10 * np.log10(falling(0).result.estimates["ber"].value / target)


def test_the_table_has_every_parameter_and_the_curves_every_step():
    results = Results(study())
    assert set(results.table["seed"]) == {0} and set(results.table["channel"]) == {"jakes"}
    curves = results.select("tracker=rls", {"channel.doppler": 1e-2}, snr=[5, 10]).curves()
    assert list(curves.columns[:3]) == ["snr", "step", "mse"]
    assert curves["step"].tolist() == [*range(1, 11)] * 2
    assert curves["mse"][0] == pytest.approx(2 * falling(5, loss=3).result.estimates["mse"].value)


def test_required_snr_is_where_the_curve_crosses():
    table = Results(study()).required_snr(0.003)
    expected = [
        exact_snr(LOSS[key], 0.003)
        for key in table[["tracker", "channel.doppler"]].itertuples(index=False)
    ]
    assert table["snr"].tolist() == pytest.approx(expected)
    # Every point scales the same draws, so the interval is that of one point, in dB.
    point = falling(0).result.estimates["ber"]
    above = 10 * np.log10(point.high / point.value)
    assert (table["snr_high"] - table["snr"]).to_numpy() == pytest.approx(above, rel=0.05)
    missed = Results(study()).required_snr(1e-9)
    assert missed[["snr", "snr_low", "snr_high"]].isna().all(axis=None)
    assert set(missed["note"]) == {"stays above the target"}


def test_required_snr_is_drawn_against_a_number_or_a_word():
    figure = Results(study()).plot(x="channel.doppler", target=0.003)
    (axes,) = figure.axes
    assert axes.get_ylabel() == "SNR required for BER 0.003 (dB)"
    assert axes.lines[0].get_ydata() == pytest.approx([exact_snr(0, 0.003), exact_snr(3, 0.003)])
    (axes,) = Results(study()).plot(x="tracker", target=0.003).axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["RLS", "Kalman"]


def test_a_tuned_key_splits_neither_a_curve_nor_a_baseline():
    tuned = {"_tuned_": {"tracker.forgetting": "interval(0.5,1)"}}
    chosen = [0.9, 0.8, 0.7, 0.6]
    runs = [
        reconfigured(falling(snr, loss=2, tracker__forgetting=value), **tuned)
        for snr, value in zip(SNRS, chosen, strict=True)
    ]
    results = Results(runs + [falling(snr, tracker="kalman") for snr in SNRS])
    assert results.table["tracker.forgetting"][:4].tolist() == chosen
    assert results.compare("rls")["ratio_db"].tolist() == pytest.approx([-2] * 4)
    assert results.gain("rls", 0.003)["gain_db"].tolist() == pytest.approx([2])
    assert legend(results.plot()) == ["RLS", "Kalman"]
    assert results.plot(y="tracker.forgetting").axes[0].lines[0].get_ydata().tolist() == chosen


def test_ebno_is_the_axis_where_it_was_given():
    runs = [
        falling(ebno + bits, ebno=ebno, modulation=name)
        for name, bits in [("bpsk", 0), ("qpsk", 3)]
        for ebno in SNRS
    ]
    results = Results(runs)
    assert results.plot().axes[0].get_xlabel() == "Eb/N0 (dB)"
    assert results.compare("bpsk")["ratio_db"].tolist() == pytest.approx([-3] * 4)
    table, snr = results.required_snr(0.003), exact_snr(0, 0.003)
    assert table["snr"].tolist() == pytest.approx([snr, snr])
    assert table["ebno"].tolist() == pytest.approx([snr, snr - 3])
    assert results.gain("bpsk", 0.003)["gain_db"].tolist() == pytest.approx([3])


def test_runs_without_newer_groups_and_keys_join_new_ones():
    newer = {"link": {"_name_": "auto"}, "fec": {"_name_": "none"}, "ebno": None}
    runs = [falling(0), reconfigured(falling(5, channel__waveform=None), **newer)]
    results = Results(runs)
    assert results.table["fec"].tolist() == ["none", "none"]
    assert results.required_snr(0.01)["snr"].tolist() == pytest.approx([exact_snr(0, 0.01)])


def test_a_winner_must_be_significant():
    assert Results(study()).winner()["winner"].tolist() == ["rls"] * 4 + ["kalman"] * 4
    ours = np.random.default_rng(0).uniform(0.1, 0.2, 400)
    wobble = np.tile([-0.05, 0.05], 200)
    for shift, winner in [(0.004, "tie"), (0.006, "a")]:
        assert (stats.ttest_1samp(wobble + shift, 0).pvalue < 0.05) == (winner == "a")
        values = {"a": ours, "b": ours + wobble + shift, "c": 2 * ours}
        results = Results([made_run({"ber": v}, tracker=name) for name, v in values.items()])
        row = results.winner().iloc[0]
        assert (row["winner"], row["tied"]) == (winner, "a; b" * (winner == "tie"))
        assert results.to_latex().count(r"\textbf") == (winner == "a")
        assert ("Tie of those marked" in legend(results.plot_winner())) == (winner == "tie")


def test_the_map_takes_the_axes_that_are_asked_for():
    (axes,) = Results(study()).plot_winner(x="channel.doppler", y="snr").axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Normalised Doppler", "SNR (dB)")
    faces = {tile.get_xy(): tile.get_facecolor() for tile in axes.patches}
    assert len(faces) == 8 and faces[-0.5, -0.5] == faces[-0.5, 2.5] != faces[0.5, -0.5]


def test_latex_has_methods_by_conditions_and_bold_for_the_winner():
    text = Results(study()).to_latex(digits=2)
    assert all(rule in text for rule in (r"\toprule", r"\midrule", r"\bottomrule"))
    rows = [line for line in text.splitlines() if line.startswith(("RLS", "Kalman"))]
    assert [row.count(r"\textbf") for row in rows] == [4, 0, 0, 4]
    mantissa, power = re.search(r"\$([\d.]+)\{\\times\}10\^\{(-\d)\}", rows[1]).groups()
    assert f"{mantissa}e-0{power[1]}" == f"{falling(0, loss=1).result.estimates['ber'].value:.1e}"
    required = Results(study()).to_latex(target=0.003)
    assert (
        rf"RLS & \textbf{{\boldmath${exact_snr(0, 0.003):.1f}$}} & ${exact_snr(3, 0.003):.1f}$"
        in required
    )


def test_a_legend_names_everything_that_differs():
    runs = [falling(s, tracker="rls", channel="ar1", n_rx=1) for s in (0, 5)]
    runs += [falling(s, tracker="kalman", n_rx=2) for s in (0, 5)]
    expected = ["RLS, AR(1), 1 receive antenna", "Kalman, Jakes, 2 receive antennas"]
    assert legend(Results(runs).plot()) == expected
    interleaved = [falling(snr, n_rx=1 + snr % 10 // 5) for snr in SNRS]
    assert legend(Results(interleaved).plot()) == ["1 receive antenna", "2 receive antennas"]
    usual = {"jakes": 0.004, "vehA": 0.1461657}  # each comes with its option
    runs = [falling(s, channel=c, channel__doppler=d) for c, d in usual.items() for s in (0, 5)]
    assert legend(Results(runs).plot()) == ["Jakes", "Vehicular A"]
    runs[:2] = [falling(snr, channel__doppler=0.01) for snr in (0, 5)]
    assert legend(Results(runs).plot())[0] == "Jakes, normalised Doppler 0.01"
    tied_to_snr = [falling(snr, assume__snr=snr) for snr in SNRS]
    assert legend(Results(tied_to_snr).plot()) == ["RLS"]


def test_a_method_keeps_its_look_in_every_figure():
    runs = [falling(snr, variant=name, n_rx=n) for name, n in [("A", 1), ("B", 2)] for snr in SNRS]
    both, one = (c.panels[0] for c in charts(runs, [Plot(), Plot("mse", where={"n_rx": 2})]))
    assert one.series[0].look == both.series[1].look != both.series[0].look


def test_hue_style_col_and_ax():
    results = Results(study())
    lines = results.plot(hue="channel.doppler", style="tracker").axes[0].lines
    colours, markers = [each.get_color() for each in lines], [each.get_marker() for each in lines]
    assert colours[0] == colours[2] != colours[1] and markers[0] == markers[1] != markers[2]
    titles = [axes.get_title() for axes in results.plot(col="channel.doppler").axes]
    assert titles == ["Normalised Doppler 0.001", "Normalised Doppler 0.01"]
    own = Figure()
    assert results.plot(y="mse", ax=own.subplots()) is own
    assert len(own.axes[0].get_legend().get_texts()) == 4


@pytest.mark.slow
def test_a_figure_keeps_its_fonts_when_the_user_saves_it(tmp_path):
    Results(study()[:2]).plot().savefig(tmp_path / "own.pdf")
    content = (tmp_path / "own.pdf").read_bytes()
    assert b"/Type3" not in content and b"STIX" in content


def test_a_coded_slot_leads_with_bler_and_counts_symbols():
    values = {"bler": np.tile([0.0, 1.0], 20), "ber": np.full(40, 0.1), "mse": np.ones(40)}
    groups = {"fec": {"_name_": "ldpc"}, "link": {"_name_": "nr"}}
    results = Results([reconfigured(made_run(values, snr=snr), **groups) for snr in (0, 5)])
    (axes,) = results.plot().axes
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Block error rate", "log")
    assert results.plot(x="step").axes[0].get_xlabel() == "OFDM symbol"
    assert "bler [" in repr(results).splitlines()[0]


@pytest.mark.parametrize(
    "question",
    [Question(), Question("rls", target=0.003), Question(target=0.003), Question(winner=True)],
)
@pytest.mark.slow
def test_a_large_report_fits_a_terminal(question):
    runs = [
        falling(snr, loss=n, trials=30, tracker=name, channel__doppler=doppler)
        for n, name in enumerate(["rls", "kalman", "a_tracker_with_a_name_of_forty_characters"])
        for doppler in (0.001, 0.002, 0.005, 0.01)
        for snr in range(0, 21, 2)
    ]
    lines = Answer(runs, question).lines()
    assert max(map(len, lines)) <= 80 and len(lines) <= 50
    assert lines[0].startswith(("Lowest BER in 44 cases: rls", "SNR gain", "SNR required"))


def test_labels_stay_text_in_every_display():
    label = "<b>$x_1$ & 5%\x1b[2J"
    results = Results([falling(0, variant=label), falling(0, loss=1, variant="plain")])
    assert "<b>" not in results._repr_html_() and "&lt;b&gt;" in results._repr_html_()
    assert "\x1b" not in repr(results)
    assert results.to_latex(caption=label).count(r"\$x\_1\$ \& 5\% {[}2J") == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.compare(), "Name the baseline"),
        (lambda r: r.compare("rls", "bler"), "these runs have ber, mse"),
        (lambda r: r.required_snr("low"), "must be a positive number"),
        (lambda r: r.select(trackr="rls"), "Did you mean tracker"),
        (lambda r: r.select(snr=7), "They have: 0; 5"),
        (lambda r: r.select(tracker="rls").winner(), "two methods"),
        (lambda r: r.effects(), "not an ablation"),
        (lambda r: r.plot(x="channel.dopler"), "Did you mean channel.doppler"),
        (lambda r: r.plot(x="snr", hue="snr"), "runs along"),
        (lambda r: r.plot(target=1e-9), "no curve crosses"),
        (lambda r: r.plot(col="tracker", ax=Figure().subplots()), "one panel"),
        (lambda r: r.plot(path="figure.doc"), "must end in"),
        (lambda r: r.plot(yscale="db"), "linear"),
        (lambda r: r.plot(xscale="log"), "above 0"),
        (lambda r: r.plot(db=True, yscale="log"), "neither"),
        (lambda r: r.plot(y="mse_db"), "db=True"),
        (lambda r: r.to_latex(db=True, target=0.01), "in dB already"),
        (lambda r: r.to_latex(digits=0), "whole number"),
        (lambda r: r.required_snr(10), "Write 10% as 0.1"),
        (lambda r: r.select(doppler=0.01), "Did you mean channel.doppler"),
        (lambda r: r.plot("mse.pdf"), 'path="mse.pdf"'),
        (lambda r: r.plot_winner("map.png"), 'path="map.png"'),
        (lambda r: r.to_latex("table.tex"), 'path="table.tex"'),
        (lambda r: r.to_latex(label="tab:ber"), "needs a caption"),
        (lambda r: r.to_latex(caption="BER", label="a}%"), "plain name"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(ConfigError, match=message):
        call(Results(study()))


def test_the_parts_given_to_a_study_name_its_runs():
    slow, fast = Rls(forgetting=0.99), Rls(forgetting=0.6)
    setup = {"snr": [0, 5], "frames": 1, "training.data": 4, "trials": 20, "n_jobs": 1}
    results = mimoexp.study(setup | {"tracker": [slow, fast, "lms"]}, track=False)
    assert results.compare(slow).equals(results.compare("tracker.forgetting=0.99"))
    assert set(results.select(tracker=fast).table["tracker.forgetting"]) == {0.6}
    assert [len(results.select(tracker=each)) for each in (Rls, [slow, "lms"])] == [4, 4]
    with pytest.raises(ConfigError, match="has the part Kalman"):
        results.compare(Kalman)


def test_a_key_without_its_group_is_taken_for_the_swept_one():
    runs = [falling(0, assume__speed=1, channel__speed=speed) for speed in (30, 120)]
    for call in (lambda r: r.select(speed=30), lambda r: r.plot(x="speed")):
        with pytest.raises(ConfigError, match=r"Did you mean channel\.speed"):
            call(Results(runs))


def test_the_target_of_coded_runs_is_of_block_errors():
    rates = {0: 0.5, 10: 0.05}
    coded = Results(
        [
            made_run({"ber": [p / 4] * 9, "bler": [p] * 9}, snr=snr, fec={"_name_": "ldpc"})
            for snr, p in rates.items()
        ]
    )
    assert coded.required_snr(0.1)["snr"][0] == pytest.approx(10 * np.log10(5))
    assert coded.required_snr(0.1, "ber")["snr"][0] == pytest.approx(10 * np.log10(1.25))


def test_a_printed_answer_has_all_its_columns():
    results = Results(study())
    tables = [results.compare("rls"), results.gain("rls", 0.003), results.required_snr(0.003)]
    with pd.option_context("display.max_columns", 4):
        for table in [*tables, results.winner()]:
            assert set(table.columns) <= set(str(table).split())


def test_a_table_can_be_referred_to():
    text = Results(study()).to_latex(caption="BER.", label="tab:ber_1")
    assert "\\caption{BER.}\n\\label{tab:ber_1}\n" in text


def test_a_negative_metric_has_no_decibels():
    results = Results([made_run({"bias": [-1, -2]}, snr=snr) for snr in (0, 5)])
    for call in (
        lambda: results.plot(y="bias", db=True),
        lambda: results.to_latex("bias", db=True),
    ):
        with pytest.raises(ConfigError, match="never negative"):
            call()


def test_omegaconf_and_fractions_select_as_python_does():
    results = Results([falling(snr, fec={"_name_": "ldpc", "rate": 1 / 3}) for snr in SNRS])
    assert len(results.select(OmegaConf.create({"snr": [0, 5], "fec.rate": "1/3"}))) == 2
    assert len(results.select(tracker=OmegaConf.create(["rls"]))) == 4


@pytest.mark.slow
def test_any_stored_run_can_be_the_baseline(lab):
    old, new = (mimoexp.run([*QUICK, f"tracker={name}"]) for name in ("hold", "rls"))
    table = mimoexp.load().compare(old["run_id"][0][:8])
    assert table["difference"].tolist() == pytest.approx([new["mse"][0] - old["mse"][0]])
