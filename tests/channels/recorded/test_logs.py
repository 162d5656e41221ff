"""Logs in CSV: nothing but the channel may pass for an antenna."""

import numpy as np
import pandas as pd
import pytest
from channel_files import FLAT, WIDE, fading, replay, saved, unit

from mimoexp._errors import ConfigError
from mimoexp.channels import FromFile
from mimoexp.channels.recorded.inspection import inspect_file

STEPS = np.arange(200)
H = 30 * fading(200, 2, 2) * np.exp(0.1j * STEPS)[:, None, None]
ROWS = H.reshape(200, 4)
PARTS = [*FLAT, "complex"]
CARTESIAN = {"h{}_real": np.real, "h{}_imag": np.imag}
RSSI = -48 - STEPS // 70


def table(parts, rows=ROWS):
    return pd.DataFrame(
        {title.format(n): part(z) for n, z in enumerate(rows.T) for title, part in parts.items()}
    )


def doubts(axes=FLAT, shape=(2, 2), expected=H):
    channel = FromFile("a.csv", axes, shape=shape)
    if expected is not None:
        assert np.allclose(replay(channel, 200)[..., 0], unit(expected))
    return " ".join(channel.warnings(200, 1))


@pytest.mark.parametrize(
    "parts",
    [
        CARTESIAN,
        {"Im(h{})": np.imag, "Re(h{})": np.real},
        {"Q{}": np.imag, "I{}": np.real},
        {"Him{}": np.imag, "Hre{}": np.real},
        {"h{}r": np.real, "h{}i": np.imag},
        {"csiAmp{}": abs, "csiPhase{}": np.angle},
        {"h{} phase (°)": lambda z: np.angle(z, True), "h{} (dB)": lambda z: 20 * np.log10(abs(z))},
        {"power_{}": lambda z: abs(z) ** 2, "angle_{}_rad": lambda z: np.unwrap(np.angle(z))},
    ],
)
@pytest.mark.parametrize("order", [range(8), [0, 2, 4, 6, 1, 3, 5, 7]])
@pytest.mark.slow
def test_titles_pair_the_parts_wherever_the_complex_axis_is_said_to_be(parts, order):
    table(parts).iloc[:, order].to_csv("a.csv")
    assert not doubts() + doubts(PARTS, [2, 2, 2]) + doubts(["time", "complex", *FLAT[1:]], [2] * 3)


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"amp{}": abs, "phase{}": lambda z: np.angle(z, True)}, "degrees or unwrapped"),
        ({"amp{}": lambda z: np.log(abs(z)) - 9, "phase{}": np.angle}, "in dB"),
        ({"rssi{}": abs}, "none of the columns"),
    ],
)
def test_doubtful_units_are_refused(parts, cause):
    table(parts).to_csv("a.csv")
    with pytest.raises(ConfigError, match=cause):
        doubts()


@pytest.mark.parametrize(
    ("parts", "axes"),
    [(CARTESIAN, FLAT), ({"h{}": np.array}, FLAT), ({"h{}_0": np.real, "h{}_1": np.imag}, PARTS)],
)
def test_other_columns_are_left_out_and_unknown_ones_are_named(parts, axes):
    log = table(parts).assign(rssi_1=RSSI, rssi_2=RSSI, seqNum=STEPS % 64, mac="0a:1b", Nrx=2)
    log = log.assign(timestamp_low=STEPS * 997 % 2**16).set_index(STEPS % 100)
    log.to_csv("a.csv")
    assert not doubts(axes, [2] * (len(axes) - 1))
    log.assign(humidity=H[:, 0, 0].real).to_csv("a.csv")
    assert "humidity are left out" in doubts(axes, [2] * (len(axes) - 1))


@pytest.mark.parametrize("column", [RSSI, STEPS % 64, 1.7e9 + np.cumsum(abs(H[:, 0, 0])) / 999])
@pytest.mark.parametrize("rows", [ROWS, ROWS.view(float)])
def test_untitled_columns_that_are_no_channel_are_pointed_out(column, rows):
    np.savetxt("a.csv", np.c_[column, rows])
    assert "columns no. 1 look like" in doubts(["time", "rx"], None, None)


def test_untitled_amplitudes_and_phases_are_pointed_out():
    table({"a{}": abs, "b{}": np.angle}).to_csv("a.csv", header=False, index=False)
    assert "an amplitude and a phase" in doubts(PARTS, [2, 2, 2], None)


@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize(
    "titles", [[0, 1, 2, 3] * 2, [1, 1, 2, 2, 3, 3, 4, 4], [-4, -3, -2, -1, 1, 2, 3, 4]]
)
def test_numbers_as_titles_are_skipped(titles, whole):
    h = H.round() if whole else H
    rows = h.reshape(200, 4).view(float).astype(int if whole else float)
    pd.DataFrame(rows, columns=titles).to_csv("a.csv", index=whole)
    assert not doubts(PARTS, [2, 2, 2], h)


@pytest.mark.parametrize("titles", [[11, 21, 12, 22], [2412.5, 2413.5, 2414.5, 2415.5]])
def test_a_first_row_that_may_be_titles_is_pointed_out(titles):
    pd.DataFrame(ROWS, columns=titles).to_csv("a.csv", index=False)
    assert "If it holds titles" in doubts(expected=None)


@pytest.mark.parametrize("order", [["slot", "sc", "rx"], ["rx", "sc", "slot"]])
def test_a_row_for_each_subcarrier_and_antenna(order):
    h = np.fft.fft(fading(20, 2, 3), 12)
    slot, rx, subcarrier = np.indices(h.shape).reshape(3, -1)
    log = pd.DataFrame({"slot": slot, "sc": subcarrier - 6, "rx": rx, "csi": h.ravel()})
    log.sort_values(order).to_csv("a.csv", index=False)
    expected = replay(saved(h[:, :, None], WIDE), 20)
    assert np.allclose(replay(FromFile("a.csv", WIDE, shape=[2, 1, 12]), 20), expected)
    assert np.allclose(replay(inspect_file("a.csv", {}).channel, 20), expected)
    for shape in ([12, 2], [2, 2]):
        with pytest.raises(ConfigError, match=r"\[time,subcarrier,rx\] channel.shape=\[12,2\]"):
            FromFile("a.csv", FLAT, shape=shape)
    log[:-1].to_csv("a.csv", index=False)
    with pytest.raises(ConfigError, match="fewer rows than others"):
        FromFile("a.csv", WIDE, shape=[2, 1, 12])


@pytest.mark.parametrize("title", ["re_idx", "beam_index", "pilotIndex"])
def test_an_unknown_index_that_is_no_clock_is_named(title):
    table(CARTESIAN).assign(frame_idx=STEPS % 7, **{title: STEPS % 7}).to_csv("a.csv")
    assert f"the columns {title} are left out" in doubts()


def parts_of(row):
    return row.view(float).tolist()


@pytest.mark.parametrize(
    ("cells", "axes"),
    [
        ({"data": lambda row: str(parts_of(row))}, PARTS),
        ({"data": lambda row: str(tuple(row.view(float)))}, PARTS),
        ({"data": lambda row: " ".join(map(str, parts_of(row)))}, PARTS),
        ({"data": lambda row: np.array2string(row, 30)}, FLAT),
        ({"im": lambda row: str(row.imag.tolist()), "re": lambda row: str(row.real)}, FLAT),
        ({"type": lambda _: "CSI_DATA", "data": lambda row: str(parts_of(1j * row.conj()))}, FLAT),
    ],
)
def test_lists_in_cells(cells, axes):
    log = {title: [*map(cell, ROWS)] for title, cell in cells.items()}
    pd.DataFrame({"rssi": RSSI, "mac": "0a:1b"} | log).to_csv("a.csv")
    assert not doubts(axes, [2] * (len(axes) - 1))


def test_a_second_signal_beside_the_channel_is_pointed_out():
    table(CARTESIAN | {"y{}_real": np.imag, "y{}_imag": np.real}).to_csv("a.csv")
    assert "h3_real y3_real have unlike titles" in doubts(FLAT, [4, 2], None)


def test_a_whole_rssi_is_found_among_whole_gains():
    rssi = np.random.default_rng(0).integers(-60, -40, 200)
    np.savetxt("a.csv", np.c_[ROWS.view(float).round(), rssi], "%d")
    assert "columns no. 9 look like" in doubts(["time", "rx"], None, None)
