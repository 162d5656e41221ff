"""Resolves `${snr}`, `${oc.env:NAME}`, `${now:%Y}` and `${hydra:runtime.cwd}`."""

import json
import re
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mimoexp._errors import ConfigError, first_line
from mimoexp._groups import GROUPS
from mimoexp._settings import plain

_NOW = re.compile(r"(?<!\\)\$\{now:([^${}]*)\}")
_OPTION = re.compile(rf"\$\{{({'|'.join(GROUPS)})\}}")


class Interpolator:
    """Hydra's resolvers work only inside its own launcher, so their values are supplied here."""

    def __init__(self, others: Mapping[str, Any] | None = None, words: Sequence[str] = ()) -> None:
        self._others = dict(others or {})  # what may be referred to, besides a run's config
        self._words = [word for word in words if "=" in word and "${" not in word]
        self._now = time.localtime()

    def config(self, config: dict[str, Any], number: int = 0) -> dict[str, Any]:
        """`number` is the run's place in its sweep."""
        return self._resolved(config, {}, number) if "${" in json.dumps(config) else config

    def value(self, key: str, value: Any, config: Mapping[str, Any], number: int = 0) -> Any:
        """A key that is not part of the config may still refer to it."""
        if not isinstance(value, str) or "${" not in value:
            return value
        return self._resolved({"_value_": value}, config, number, key)["_value_"]

    def _resolved(self, wanted: Any, context: Any, number: int, key: str = "") -> dict[str, Any]:
        whole = self._rewritten({**self._others, **context, **wanted})
        try:
            node = OmegaConf.create(whole | {"hydra": self._hydra(whole, number)})
            return {name: plain(node[name]) for name in wanted}
        except OmegaConfBaseException as error:
            problem = first_line(error).rstrip(".")
            raise ConfigError(f"{key or error.full_key}: {problem}.") from None

    def _rewritten(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._rewritten(each) for key, each in value.items()}
        if not isinstance(value, str):
            return list(map(self._rewritten, value)) if isinstance(value, list) else value
        text = _NOW.sub(lambda found: time.strftime(found[1], self._now), value)
        text = _OPTION.sub(r"${\1._name_}", text)
        return re.sub(r"(?<!\\)\$\{hydra:\s*", "${hydra.", text)

    def _hydra(self, config: Mapping[str, Any], number: int) -> dict[str, Any]:
        """Every run works in the working folder."""
        here = str(Path.cwd()).replace("${", r"\${")
        choices = {group: config[group]["_name_"] for group in GROUPS if group in config}
        choices["experiment"] = config.get("experiment")
        job = {"name": "mimoexp", "config_name": "config", "num": number, "id": str(number)}
        return {
            "runtime": {"cwd": here, "output_dir": here, "choices": choices},
            "run": {"dir": here},
            "sweep": {"dir": here},
            "job": job | {"override_dirname": ",".join(sorted(self._words))},
            "overrides": {"task": self._words},
        }
