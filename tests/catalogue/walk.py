"""Walks conf/, so that the tests beside this file cover a new option or key by themselves."""

import warnings
from functools import cache
from typing import Literal, get_args, get_origin

import mimoexp
from mimoexp._errors import ConfigError
from mimoexp._groups import GROUPS
from mimoexp.config.catalog import Catalog
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Trainable

CATALOG = Catalog()
_SMALL = {"trials": 3, "frames": 2, "snr": 6}
# A small run on each loop. A new link needs a line here: a test checks that.
LINKS = {
    "flat": _SMALL | {"link": "auto", "channel": "jakes", "training": "periodic"},
    "ofdm": _SMALL | {"link": "auto", "channel": "pedA", "training": "comb", "tracker": "ls"},
    "slot": _SMALL | {"link": "nr", "link.prbs": 2, "fec": "ldpc"},
    "sounding": _SMALL | {"link": "sounding", "link.prbs": 4, "link.users": 2, "warmup": 0},
}


def options(group):
    """One option for each class. A file cannot be played without a path."""
    found = {}
    for name in CATALOG.built_in[group]:
        found.setdefault(CATALOG.node(group, name)["_target_"], name)
    return [name for name in found.values() if name != "file"]


def keys_of(group, option):
    """Each key of an option, with its annotation."""
    node = CATALOG.node(group, option)
    hints = CATALOG.hints(group, node["_target_"])
    return {f"{group}.{key}": hints.get(key) for key in node if not key.startswith("_")}


OPTIONS = [(group, option) for group in GROUPS for option in options(group)]


def config_of(settings):
    """The run's settings in full, or None if they are refused."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return parameters(make_plan(settings).runs[0].config)
    except ConfigError:
        return None


def briefly(group, option):
    """What keeps the training of a learned tracker short."""
    kind = CATALOG.part_class(group, CATALOG.node(group, option)["_target_"])
    return {"train.trials": 2, "tracker.iterations": 2} if issubclass(kind, Trainable) else {}


@cache
def homes(group, option):
    """The small runs that accept the option."""
    tried = [settings | {group: option} | briefly(group, option) for settings in LINKS.values()]
    if group == "link":
        tried = [each for each in LINKS.values() if each["link"] == option]
    return [settings for settings in tried if config_of(settings)]


def another_value(settings, key, annotation=None):
    """A value other than its own that the key accepts in this run, or None."""
    now = config_of(settings).get(key)
    if isinstance(now, bool) or bool in get_args(annotation):
        candidates = [not now]
    elif isinstance(now, int | float) and now:
        candidates = [now + 1, now - 1] if isinstance(now, int) else []
        candidates = [now * 0.5, now * 2, *candidates] if now > 20 else [*candidates, now * 0.9]
    elif isinstance(now, list | tuple):
        candidates = [list(now[:-1]), [*now[:-1], now[-1] - 1]] if _are_numbers(now) else []
    else:
        candidates = [*_words_of(annotation), 200, 3, 0.3]
    accepted = (each for each in candidates if each != now and config_of(settings | {key: each}))
    return next(accepted, None)


def _are_numbers(values):
    return bool(values) and all(isinstance(each, int | float) for each in values)


def _words_of(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [word for each in get_args(annotation) for word in _words_of(each)]


def numbers(settings):
    """For each run, every measured column."""
    with warnings.catch_warnings(action="ignore"):
        table = mimoexp.run(settings | {"n_jobs": 1}, track=False)
    measured = [name for name in table if f"{name}_low" in table]
    return [row.dropna().to_dict() for _, row in table[measured].iterrows()]
