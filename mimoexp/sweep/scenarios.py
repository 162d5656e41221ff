"""Random scenarios: the keys that are given `tag(random,interval(a,b))` are drawn together.

A scenario's run is an ordinary one, with its drawn values and a seed of its own. Its config adds
`sample`, the scenario's number, and `_drawn_`: what was asked of each key that the scenario set.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import get_type_hints

import numpy as np

from mimoexp._errors import ConfigError, SettingError, same_name
from mimoexp._groups import GROUPS
from mimoexp._settings import checked, is_whole
from mimoexp.config.catalog import Node
from mimoexp.config.compose import Composer
from mimoexp.config.grid import Cell
from mimoexp.config.values import MAX_RUNS
from mimoexp.link import Settings
from mimoexp.results import parameters
from mimoexp.results.result import DRAWN, FOLLOWS

_STREAM = 0x5CE7  # keeps these random numbers apart from the link's
_SEED_BITS = 48  # a table of floats still holds such a seed exactly
_HINTS = get_type_hints(Settings, include_extras=True)


def shares(keys: Sequence[str], samples: int, seed: int) -> list[dict[str, float]]:
    """Each scenario's place in each key's interval, from 0 to 1, by a scrambled Sobol sequence.

    More samples add scenarios to the same first ones. The order of the keys does not matter.
    """
    from scipy.stats import qmc  # it takes half a second to import

    names = sorted({key.lower() for key in keys})
    sobol = qmc.Sobol(len(names), rng=np.random.default_rng([_STREAM, seed]))
    points = sobol.random_base2((samples - 1).bit_length())[:samples]
    return [{key: float(row[names.index(key.lower())]) for key in keys} for row in points]


def scenario_seed(seed: int, sample: int) -> int:
    state = np.random.SeedSequence([_STREAM, sample, seed]).generate_state(1, np.uint64)
    return int(state[0]) >> (64 - _SEED_BITS)


def scenarios(cells: Sequence[Cell], samples: int, composer: Composer) -> Iterator[Cell]:
    """Each cell once per scenario, if any cell draws a key. All meet the same scenarios."""
    keys = list(dict.fromkeys(key for cell in cells for key in cell.drawn))
    if not keys:
        yield from cells
        return
    if (size := len(cells) * samples) > MAX_RUNS:
        raise ConfigError(f"This sweep has {size} runs, and the limit is {MAX_RUNS}. Split it up.")
    places = cache(partial(shares, keys, samples))
    for cell in cells:
        config, applied = composer.compose(cell.settings, cell.number)
        if "sample" in cell.settings.keys() - applied:
            raise SettingError(
                "sample", cell.settings["sample"], "no such key. Did you mean samples?"
            )
        seed = checked("seed", config["seed"], _HINTS["seed"])
        names = {key: same_name(key, parameters(config)) or key for key in cell.drawn}
        drawn = {
            key: replace(each, whole=True) if _is_whole(names[key], config, composer) else each
            for key, each in cell.drawn.items()
            if key in applied
        }
        family = [
            cell.settings | {key: each.at(place[key]) for key, each in drawn.items()}
            for place in places(seed)
        ]
        # Other keys may follow the drawn ones, as `assume.snr=${snr}` does.
        rows = [parameters(composer.compose(each, cell.number)[0]) for each in family]
        moving = [key for row in rows for key in row if row[key] != rows[0].get(key)]
        asked: Node = {names[key]: str(each) for key, each in drawn.items()}
        asked |= {key: FOLLOWS for key in moving if key not in asked} | {"seed": seed}
        for sample, settings in enumerate(family):
            own = {"seed": scenario_seed(seed, sample), "sample": sample, DRAWN: asked}
            name = f"{cell.name} sample={sample}".strip()
            yield replace(cell, settings=settings | own, name=name)


def _is_whole(key: str, config: Node, composer: Composer) -> bool:
    group, _, name = key.partition(".")
    if group in GROUPS:
        return is_whole(composer.catalog.hints(group, config[group]["_target_"]).get(name))
    return is_whole(_HINTS.get(key))
