import shlex
from pathlib import Path

import numpy as np
import pytest
from channel_files import WIDE, fading
from scipy.io import savemat

import mimoexp
from mimoexp.channels.recorded.inspection import inspect_file
from mimoexp.cli import main
from mimoexp.render.inspection import profile_figure

GUARDS = [0, 1, 2, 16, 30, 31]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


def wide(*shape, subcarriers=32):
    return np.fft.fft(fading(*shape, 3), subcarriers)


@pytest.mark.parametrize(
    ("h", "axes"),
    [
        (fading(100, 3, 2), "time rx tx"),
        (fading(100, 3, 2).T, "rx tx time"),
        (fading(100), "time"),
        (fading(100, 3, 1), "time rx _"),
        (fading(100, 3, 2)[..., None].view(float), "time rx tx complex"),
        (wide(20, 3, 2), "time rx tx subcarrier"),
        (np.moveaxis(wide(100, 3, 2, subcarriers=30), 3, 1), "time subcarrier rx tx"),
        (fading(100, 3, 2, 16) * 0.5 ** np.arange(16), "time rx tx tap"),
        (np.moveaxis(fading(100, 20, 3, 2), 1, 0), "trial time rx tx"),
        (np.moveaxis(wide(14, 2, 1, 2, 1, 2), 0, 5), "trial rx rx tx tx time subcarrier"),
    ],
)
def test_usual_layouts_are_guessed_and_marked(h, axes):
    np.save("a.npy", h)
    found = inspect_file("a.npy", {})
    assert found.suggestion.values["axes"] == axes.split()
    assert list(found.suggestion.guesses) == ["axes"] and found.problem is None


def test_paths_take_their_delays_from_the_file():
    about = {"PathDelays": [0, 1e-7, 2.5e-7, 4e-7, 9e-7], "SampleRate": 1e7}
    savemat("a.mat", {"gains": fading(30, 5, 2, 3), "info": about})
    assert inspect_file("a.mat", {}).suggestion.values == {
        "variable": "gains",
        "axes": ["time", "path", "tx", "rx"],
        "delays": about["PathDelays"],
        "bandwidth": 1e7,
    }


DELAYS = [0, 1e-7, 3e-7]
GAINS = np.moveaxis(fading(40, 3, 3, 3), 0, -1)


@pytest.mark.parametrize("shape", [(3, 3, 3, 40), (3, 40)])
def test_quadriga_s_delays_are_used_unless_they_drift(shape):
    delay = np.ones(shape) * np.c_[DELAYS]
    savemat("a.mat", {"c": {"coeff": GAINS, "delay": delay}})
    values = inspect_file("a.mat", {}).suggestion.values
    assert (values["axes"], values["delays"]) == (["rx", "tx", "path", "time"], DELAYS)
    savemat("a.mat", {"c": {"coeff": GAINS, "delay": delay + 1e-10 * np.arange(40)}})
    assert "Save the frequency response" in str(inspect_file("a.mat", {}).problem)


@pytest.mark.parametrize("batch", [(), (1,)])
def test_sionna_s_padding_is_harmless_only_if_it_has_no_gain(batch):
    tau = np.reshape([*DELAYS, -1], (*batch, 1, 1, 4))
    for gain in (0, 1):
        a = np.insert(GAINS, 3, gain, axis=2).reshape(*batch, 1, 3, 1, 3, 4, 40)
        np.savez("a.npz", a=a, tau=tau)
        found = inspect_file("a.npz", {})
        assert found.suggestion.values["axes"][-6:] == ["rx", "rx", "tx", "tx", "path", "time"]
        assert found.suggestion.values["delays"] == [*DELAYS, -gain]
        assert ("pads" in str(found.problem)) == gain


def test_what_may_not_be_an_antenna_or_a_part_is_not_taken_for_one():
    np.save("a.npy", wide(20, 3, 2, 2, 2, 2, subcarriers=24).transpose(1, 2, 0, 6, 3, 4, 5))
    assert "? (2), time (20), subcarrier (24)" in str(inspect_file("a.npy", {}).problem)
    np.save("a.npy", abs(fading(100, 4, 2)))
    assert inspect_file("a.npy", {}).suggestion.values["axes"] == ["time", "rx", "tx"]
    np.savetxt("a.csv", wide(100, subcarriers=16), delimiter=",")
    assert inspect_file("a.csv", {}).suggestion.values["axes"] == ["time", "subcarrier"]


def test_the_figure_shows_the_powers():
    np.save("a.npy", np.fft.fft(np.arange(1, 21).reshape(20, 1, 1, 1) * [0, 1, 0.1j], 16))
    found = inspect_file("a.npy", {"axes": WIDE})
    taps, subcarriers, time = (
        10 ** (axes.lines[0].get_ydata() / 10)
        for axes in profile_figure(found.recording, found.profiles).axes
    )
    mean = np.mean(np.arange(1, 21) ** 2)
    assert np.allclose(taps[1:3], [mean, mean / 100])
    assert np.allclose(subcarriers, mean * abs(np.fft.fft([0, 1, 0.1j], 16)) ** 2)
    assert np.allclose(time, 1.01 * np.arange(1, 21) ** 2)


def write_capture():
    (h := wide(9, 2, 2))[..., GUARDS] = np.nan
    savemat("my walk (1).mat", {"log": {"re": h.real, "im": h.imag, "place": "hall"}})
    return "my walk (1).mat", ["log.re", "(9, 2, 2, 32)", "GUESSED channel.null_subcarriers"]


def write_table():
    np.savetxt("a.csv", fading(100, 6), delimiter=",")
    return "a.csv", ["100 rows of 6 columns", "GUESSED channel.shape"]


@pytest.mark.slow
@pytest.mark.parametrize("write", [write_capture, write_table])
def test_the_command_that_is_printed_runs(write, capsys):
    name, expected = write()
    assert main(["inspect", name]) == 0
    said = capsys.readouterr().out
    assert all(each in said for each in expected)
    assert Path(f"{Path(name).stem}-power.png").read_bytes().startswith(b"\x89PNG")
    (command,) = (line for line in said.splitlines() if "channel=file" in line)
    table = mimoexp.run([*shlex.split(command)[1:], "snr=30", "trials=1", "n_jobs=1"], track=False)
    assert table.mse[0] < 0.1


@pytest.mark.slow
def test_what_is_given_is_not_guessed(capsys):
    np.save("a.npy", fading(100, 3, 2))
    assert main(["inspect", "a.npy", "channel.axes=[time,tx,rx]", "--output", "b.pdf"]) == 0
    said = capsys.readouterr().out
    assert "2 receive and 3 transmit" in said and "GUESSED" not in said and Path("b.pdf").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["missing.mat"], "there is no file"),
        (["a.mat", "snr=3"], "form channel.KEY"),
        (["a.mat", "channel.axis=[time]"], "Did you mean axes"),
        (["a.mat", "channel.axes=[time]"], "name each of its 3 axes"),
        (["a.mat", "--output", "a.mat"], "the channel file itself"),
    ],
)
def test_bad_input_is_explained(words, cause, capsys):
    savemat("a.mat", {"H": fading(100, 3, 2)})
    assert main(["inspect", *words]) == 2
    assert cause in capsys.readouterr().err
