"""Feeds a predictor by hand. Soundings are (steps, rows, columns, polarisations, blocks, users)."""

import numpy as np

from mimoexp.codes import Multiplex, Signal
from mimoexp.trackers import Problem
from mimoexp.trackers.problem import Soundings


def rays(steps, shape=(2, 3, 2, 10), count=4, noise=0.01, users=1, seed=0):
    """The channel of a few plane waves, and its soundings."""
    rng = np.random.default_rng(seed)
    step, row, column, _, block = np.indices((steps, *shape))[..., None, None]
    turns = sum(
        each * rng.uniform(-0.4, 0.4, (users, count)) for each in (step, row, column, block)
    )
    turns = turns + rng.uniform(size=(shape[2], 1, users, count))
    h = np.exp(2j * np.pi * turns).sum(axis=-1) / np.sqrt(count)
    return h, h + white(h.shape, noise, seed + 1)


def white(shape, variance=1.0, seed=0):
    return np.random.default_rng(seed).normal(0, np.sqrt(variance / 2), (*shape, 2)) @ [1, 1j]


def forecasts(tracker, y, horizon=1, noise=0.01, doppler=0.1):
    """What the tracker forecasts after each sounding."""
    *panel, blocks, users = y.shape[1:]
    rows, one = y[0].size // users, np.ones((1, 1, users), complex)
    soundings = Soundings(tuple(panel), blocks, horizon, 2.5e-3, 360e3)
    signal = Signal(Multiplex(1), "qpsk", "total")
    problem = Problem(rows, 1, 1, noise, doppler, 0, 1, one[..., 0], signal, sounding=soundings)
    tracker.check(problem)
    tracker.start(problem, users)
    made = []
    for sounding in y:
        tracker.predict()
        tracker.update(sounding.reshape(rows, 1, users).copy(), one)
        made.append(np.array(tracker.forecast(horizon) if horizon else tracker.estimate))
    return np.reshape(made, y.shape)
