"""The keys `train.*`, which only a run with a learned tracker has."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, fields
from typing import Annotated, Any

from mimoexp._errors import SettingError
from mimoexp._settings import Checked, Range
from mimoexp.config.settings import MAX_TRIALS
from mimoexp.link.recording import Precision, Variable
from mimoexp.results import parameters

PREFIX = "train."


@dataclass(frozen=True)
class Train(Checked):
    """Those that are no key of a run, or that have a default of their own."""

    trials: Annotated[int, Range(1, MAX_TRIALS)] = 1000
    repeats: Annotated[int, Range(1, 1000)] = 1
    samples: Annotated[int, Range(1, 2**14)] = 64
    variables: list[Variable] | None = None
    dtype: Precision = "complex128"

    @classmethod
    def of(cls, node: Mapping[str, Any]) -> tuple["Train", dict[str, Any]]:
        """From a config's `train`. Also returns the other keys, without their prefix."""
        given = parameters(node)
        try:
            return cls(**{each.name: given.pop(each.name) for each in fields(cls)}), given
        except SettingError as error:
            raise error.under("train") from None


def is_training_key(key: str) -> bool:
    return key.startswith(PREFIX) or key == "repeat"


def add_training(config: dict[str, Any], settings: Mapping[str, Any]) -> set[str]:
    """Put these settings' training keys into the config, and return them.

    They lie as a run's own do, so that `train.channel` can be both an option and a group of keys.
    """
    keys = set(filter(is_training_key, settings))
    # In this order an option comes before its keys.
    for key, value in parameters({key: settings[key] for key in sorted(keys)}).items():
        *path, last = key.split(".")
        node = config
        for step in path:
            if not isinstance(inner := node.setdefault(step, {}), dict):
                node[step] = {"_name_": inner}
            node = node[step]
        node[last] = deepcopy(value)
    return keys
