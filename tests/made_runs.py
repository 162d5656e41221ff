"""Runs with chosen per-trial values, for tests of what is made from runs."""

import numpy as np

from mimoexp.results import Curve, Result, Run, Sample, Tally


def made_run(values, *, variant=None, theory=None, curve=None, **parameters):
    """`values` maps a metric to its value in each trial; `curve` is MSE, steps x trials."""
    settings = {"tracker": "rls", "channel": "jakes", "snr": 10, "seed": 0} | parameters
    config = {group: {"_name_": settings.pop(group)} for group in ("tracker", "channel")}
    for key, value in settings.items():
        group, _, name = key.rpartition("__")
        (config.setdefault(group, {}) if group else config)[name] = value
    samples = {name: Sample.of(np.asarray(each, float), 0) for name, each in values.items()}
    trials = len(next(iter(values.values())))
    if curve is None:
        curve = np.outer(1 + 1 / np.arange(1, 11), values.get("mse", np.ones(trials)))
    steps = Curve(np.full(len(curve), float(trials)), curve.sum(1), (curve**2).sum(1))
    tally = Tally(trials, samples, {"mse": steps})
    return Run(Result(config, tally, 1.0, "count", theory or {}), None, variant)


def falling(snr, *, loss=0.0, trials=400, seed=0, **parameters):
    """BER and MSE that fall a decade in 10 dB, on draws that depend on the seed alone."""
    draws = np.random.default_rng(seed).exponential(size=trials)
    level = 10 ** ((loss - snr) / 10)
    values = {"ber": 0.02 * level * draws, "mse": level * draws}
    return made_run(values, snr=snr, seed=seed, **parameters)
