import csv

import numpy as np
import pytest
from made_runs import falling, made_run
from scipy.io import loadmat

from mimoexp._errors import ConfigError
from mimoexp.analysis.comparison import differences, gains
from mimoexp.analysis.grouping import split_curves, varying
from mimoexp.analysis.table import results_table, write_csv, write_mat
from mimoexp.render.latex import escaped, plain_table

SNRS = (0, 5, 10, 15)
ODD_LABEL = r'=HYPERLINK("x") 50% & $a_b$ \input{x} <b>é'


def two_curves(**others):
    worse = [falling(snr, loss=2, tracker="rls", tracker__forgetting=0.9) for snr in SNRS]
    return worse + [falling(snr, tracker="kalman", tracker__order=1, **others) for snr in SNRS]


def test_columns_are_what_varies_then_counts_then_metrics():
    table = results_table(two_curves(theory={"bcrb": 0.5}))
    expected = ["tracker", "snr", "trials", "seconds", "run_id", "ber", "ber_se", "ber_low"]
    assert list(table.columns[:8]) == expected
    assert table["bcrb"].isna().tolist() == [True] * 4 + [False] * 4
    assert ((table["mse_low"] < table["mse"]) & (table["mse"] < table["mse_high"])).all()


def test_a_list_that_comes_with_its_option_is_not_a_difference():
    runs = [falling(0, channel=name, channel__delays=[0, len(name)]) for name in ("a", "bb")]
    assert varying(runs) == ["channel"]
    assert "channel.delays" in varying([*runs, falling(0, channel="a", channel__delays=[0, 7])])


def test_curves_run_along_snr_or_else_the_swept_number():
    axis, curves = split_curves(two_curves()[::-1])
    assert (axis, list(curves)) == ("snr", ["kalman", "rls"])
    assert tuple(run.result.config["snr"] for run in curves["rls"]) == SNRS
    runs = [falling(5, n_rx=n, channel__doppler=d) for n in (1, 2) for d in (0.1, 0.2, 0.3)]
    axis, curves = split_curves(runs)
    assert (axis, list(curves)) == ("channel.doppler", ["n_rx=1", "n_rx=2"])


def test_a_number_that_only_tells_variants_apart_is_no_axis():
    assert split_curves([falling(5, variant=f"v{n}", n_rx=n) for n in (1, 2)])[0] is None


@pytest.mark.parametrize("baseline", ["rls", "tracker=rls"])
def test_a_known_loss_comes_back_as_ratio_and_gain(baseline):
    table = differences(two_curves(), baseline, ["mse"])
    assert table["snr"].tolist() == list(SNRS)
    assert set(table["finding"]) == {"lower"}
    assert table[["ratio_db", "ratio_db_low", "ratio_db_high"]].to_numpy() == pytest.approx(-2)
    gain = gains(two_curves(), baseline, "ber", 0.003).iloc[0]
    assert [gain["gain_db"], gain["gain_db_low"], gain["gain_db_high"]] == pytest.approx([2] * 3)


def test_runs_with_another_seed_are_said_to_share_no_draws():
    table = differences(two_curves(seed=1), "rls", ["mse"])
    assert set(table["finding"]) == {"lower (no shared draws)"}
    assert (table["ratio_db_high"] - table["ratio_db_low"] > 1).all()


def test_each_run_meets_the_baseline_with_its_own_other_settings():
    runs = [
        falling(snr, loss=n * extra, n_rx=n, tracker=name)
        for name, extra in [("base", 1), ("new", 2)]
        for n in (1, 3)
        for snr in SNRS
    ]
    ratios = differences(runs, "base", ["ber"]).groupby("curve")["ratio_db"].mean()
    assert ratios.to_dict() == pytest.approx({"new, n_rx=1": 1, "new, n_rx=3": 3})
    assert gains(runs, "base", "ber", 0.01)["gain_db"].tolist() == pytest.approx([-1, -3])


def test_a_target_out_of_reach_and_a_wrong_baseline_are_explained():
    assert "bracket" in gains(two_curves(), "rls", "ber", 1e-9)["note"][0]
    with pytest.raises(ConfigError, match="Did you mean kalman"):
        differences(two_curves(), "kalmann", ["ber"])


def test_labels_stay_text_in_every_export(tmp_path):
    runs = [falling(-5, variant=ODD_LABEL), made_run({"ber": np.zeros(10**4)}, variant="[b]")]
    table = results_table(runs)

    write_csv(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(encoding="utf-8") as file:
        row = next(csv.DictReader(file))
    assert (row["variant"], row["snr"]) == ("'" + ODD_LABEL, "-5")
    assert float(row["ber"]) == table["ber"][0]

    latex = plain_table(table)
    assert latex.count(r"\hline") == 3 and "rule" not in latex  # it needs no package
    assert r"50\% \& \$a\_b\$ \textbackslash{}input\{x\} \textless{}b" in latex
    assert "\n{[}b] &" in latex
    assert escaped("λ ≤ Ω, Δ") == r"$\lambda$ $\leq$ $\Omega$, $\Delta$"
    assert r"$< 3.00{\times}10^{-4}$" in latex

    write_mat({"results": table}, runs, tmp_path / "t.mat")
    content = loadmat(tmp_path / "t.mat", simplify_cells=True)
    assert content["results"]["variant"][0] == ODD_LABEL
    assert content["results"]["ber"].tolist() == table["ber"].tolist()
    assert content["curves"][0]["mse"] == pytest.approx(runs[0].result.tally.curves["mse"].mean)


def test_an_option_is_a_baseline_across_variants():
    runs = [
        falling(5, loss=loss * n, variant=f"{name} {n}", tracker=name, n_rx=n)
        for name, loss in [("rls", 1), ("kalman", 2)]
        for n in (1, 3)
    ]
    assert differences(runs, "rls", ["mse"])["ratio_db"].tolist() == pytest.approx([1, 3])


def test_a_baseline_that_is_several_curves_is_refused():
    runs = [falling(5, tracker__forgetting=each) for each in (0.8, 0.9)]
    with pytest.raises(ConfigError, match=r"differ in tracker\.forgetting"):
        differences([*runs, falling(5, tracker="kalman")], "rls", ["mse"])


def test_a_run_without_a_baseline_at_its_snr_is_not_dropped():
    table = differences(two_curves()[1:], "rls", ["mse"])
    assert table["finding"].tolist() == ["nothing to compare with", *["lower"] * 3]
