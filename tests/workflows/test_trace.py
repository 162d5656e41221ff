import json
from functools import partial

import numpy as np
import pytest
import xarray as xr
from made_runs import falling
from scipy.io import loadmat
from support import assert_mean

import mimoexp
from mimoexp.cli import main
from mimoexp.link.worst import worst_trial
from mimoexp.results import tally as tallies
from mimoexp.trackers import Rls
from mimoexp.workflows import trace as tracing

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SMALL = "trials=6 frames=2 n_jobs=1 snr=6"
TAPS = "channel=vehA channel.bandwidth=1e6 channel.taps=4"
FLAT = f"{SMALL} tracker=rls"
OFDM = f"{FLAT} {TAPS} channel.subcarriers=16 training.pilots=8"
SLOT = f"{SMALL} link=nr link.prbs=2 tracker=ls"
ECHOES = f"{FLAT} {TAPS} channel.waveform=single_carrier"


@pytest.mark.parametrize(
    ("words", "bits_per_trial"),
    [
        (FLAT, 2 * 36 * 4),
        (f"{FLAT} code=ggcc", 2 * 36 * 2),
        (f"{FLAT} fec=ldpc", 2 * 36 * 4),
        (f"{SMALL} code=differential", 2 * 36 * 4),
        (ECHOES, 2 * 36 * 4),
        (OFDM, 2 * 40 * 4),
        (SLOT, 2 * 12 * 24 * 4),
    ],
)
@pytest.mark.slow
def test_a_trace_gives_the_numbers_of_its_run(words, bits_per_trial):
    row, data = mimoexp.run(words, track=False).iloc[0], mimoexp.trace(words)
    error = abs(data.h - data.estimate) ** 2
    error = error.sum("tap") if "tap" in error.dims else error
    has_data = True if words == OFDM else ~data.pilot
    assert float(error.where(has_data).mean()) == pytest.approx(row.mse, rel=1e-9)
    assert float(data.errors.sum()) / (6 * bits_per_trial) == pytest.approx(
        row.get("raw_ber", row.ber)
    )


@pytest.mark.parametrize("words", [FLAT, f"{FLAT} code=ggcc", ECHOES, OFDM, SLOT])
@pytest.mark.slow
def test_y_is_h_x_plus_the_noise(words):
    data = mimoexp.trace(words, trials=40)
    x = data.x
    if "tap" in data.dims:
        x = xr.concat([x.shift(step=lag, fill_value=0) for lag in range(4)], "tap")
    noise = data.y - xr.dot(data.h, x, dim=[d for d in ("tx", "tap") if d in x.dims])
    assert data.noise_variance == pytest.approx(10**-0.6)
    assert_mean((abs(noise) ** 2).values.reshape(40, -1).mean(axis=1), 10**-0.6)


def test_any_trials_can_be_chosen_and_a_dict_with_an_instance_serves():
    whole = mimoexp.trace(f"{FLAT} tracker.forgetting=0.7")
    some = mimoexp.trace({"tracker": Rls(0.7), "frames": 2, "snr": 6}, trials=[4, 5, 1])
    xr.testing.assert_allclose(some, whole.sel(trial=[4, 5, 1]))
    assert whole.h.dims == ("trial", "step", "rx", "tx")


@pytest.mark.parametrize("words", [FLAT, OFDM])
@pytest.mark.parametrize("suffix", ["nc", "npz", "mat"])
@pytest.mark.slow
def test_files_written_in_pieces_hold_the_whole_trace(words, suffix, tmp_path, monkeypatch):
    data, path = mimoexp.trace(words, trials=7), tmp_path / "new" / f"h.{suffix}"
    monkeypatch.setattr(tracing, "_PIECE_BYTES", data.nbytes // 2)
    mimoexp.trace(words, trials=7, output=path)
    netcdf = partial(xr.load_dataset, engine="h5netcdf")
    read = {"nc": netcdf, "npz": lambda p: dict(np.load(p)), "mat": loadmat}[suffix](path)
    for name, variable in data.variables.items():
        np.testing.assert_allclose(np.squeeze(read[name]), variable.squeeze(), atol=1e-12)
    if suffix == "nc":
        assert read.pilot.dtype == bool and "engine='h5netcdf'" in read.comment
        assert read.h.dims == data.h.dims
    text = read.parameters if suffix == "nc" else read["parameters"].item()
    assert json.loads(text)["tracker"] == "rls"
    assert list(path.parent.iterdir()) == [path]


def test_the_worst_trial_is_found_in_bins_of_many(monkeypatch):
    link = tracing.Tracer.of(FLAT).plan.runs[0].link.open()
    link.batch_size = 24
    batches = [link.simulate(first, 24) for first in range(0, 240, 24)]
    monkeypatch.setattr(tallies, "MAX_BINS", 4)
    tally = sum(batches[1:], batches[0])
    assert tally.samples["mse"].width == 64
    for metric in ("mse", "nmse", "mse_locked"):
        values = np.concatenate([each.samples[metric].bin_totals for each in batches])
        assert worst_trial(link, tally, metric) == values.argmax()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"overrides": "tracker=rls,lms snr=0,5"}, "sweep of 4. Give one value for snr, tracker"),
        *(({"trials": n}, "trials=") for n in (0, -1, 2.5, True, "best", [], [-1], range(-1, 2))),
        ({"trials": 10**9}, "GB"),
        ({"trials": 10**11, "output": "h.nc"}, "free"),
        ({"output": "h.csv"}, r"\.nc, \.npz, \.mat"),
        ({"output": "h.png"}, "one trial"),
        ({"metric": "ber"}, "worst"),
        ({"overrides": "9a8836ab"}, 'run_id="9a8836ab"'),
        ({"overrides": mimoexp.Results([falling(0)])}, "Name one run"),
        ({"run_id": ["9a8836ab"]}, "id of one run"),
        ({"trials": "worst", "metric": "bler"}, "must be one of"),
    ],
)
def test_refusals(arguments, message, lab):
    with pytest.raises(ValueError, match=message):
        mimoexp.trace(**{"overrides": FLAT} | arguments)
    assert not list(lab.glob("h.*"))


@pytest.mark.slow
def test_the_command_draws_and_saves_a_stored_runs_worst_trial(client, lab, capsys):
    run_id = mimoexp.run(f"{FLAT} figures=false").run_id[0]
    data = mimoexp.trace(FLAT)
    worst = int(
        (abs(data.h - data.estimate) ** 2).where(~data.pilot).mean(data.h.dims[1:]).idxmax()
    )
    assert main(["trace", run_id[:8], "--output", "a.npz", "--output", "a.png"]) == 0
    said = capsys.readouterr()
    assert f"number {worst}" in said.out
    assert "changed" not in said.err
    np.testing.assert_allclose(np.load("a.npz")["h"], data.h.sel(trial=[worst]))
    assert (lab / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_an_interval_is_said_to_be_tuned():
    words = f"{SMALL} tracker=rls channel.doppler=interval(0.002,0.02) tune.evaluations=3"
    with pytest.warns(UserWarning, match="tuned, not drawn") as heard:
        data = mimoexp.trace(words)
    doppler = json.loads(data.parameters)["channel.doppler"]
    assert f"every trial has channel.doppler={doppler}, the" in str(heard[-1].message)
