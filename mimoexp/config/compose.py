"""From one value per key to a resolved config, and from that to a link."""

import json
from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, fields, is_dataclass
from typing import Any

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import Checked, as_number, checked, checked_arguments, unit_of
from mimoexp.config.brings import choose
from mimoexp.config.catalog import (
    INSTANCE,
    MISSING,
    Catalog,
    Node,
    is_built_in,
    is_plain,
    place_of,
    root,
    unquoted,
)
from mimoexp.config.files import same_name
from mimoexp.config.interpolation import Interpolator
from mimoexp.config.objects import restored
from mimoexp.config.settings import EXECUTION_KEYS, Auto, Trials
from mimoexp.link import Link, Settings, make_link
from mimoexp.results import parameters

_SCALARS = [each.name for each in fields(Settings) if not each.name.startswith("assume_")]
_FIXED = (
    "this instance holds more than its arguments say, so its keys cannot be changed."
    " Pass its class, or one instance per value."
)


class Composer:
    def __init__(self, catalog: Catalog, interpolator: Interpolator | None = None) -> None:
        self.catalog = catalog
        self.interpolator = interpolator or Interpolator()
        self._parts: dict[str, Any] = {}
        execution = {key.partition(".")[0] for key in EXECUTION_KEYS}
        self._top = {key: value for key, value in root()[0].items() if key not in execution}

    def compose(
        self, settings: Mapping[str, Any], number: int = 0, resolve: bool = True
    ) -> tuple[Node, set[str]]:
        """The config that these settings give, and those of their keys that it has.

        `number` is the run's place in its sweep. Unless `resolve`, interpolations are left.
        """
        named = {g: self.interpolator.value(g, settings[g], {}) for g in GROUPS if g in settings}
        choice, brought = choose(self.catalog, {**settings, **named}, self._class_brings)
        config = dict(self._top)
        for group in GROUPS:
            config[group] = self._node(group, choice, settings)
        config = deepcopy(config)
        is_own = any(name in self.catalog.own[group] for group, name in choice.items())
        for key, value in brought.items():
            if key.partition(".")[0] in GROUPS and INSTANCE in config[key.partition(".")[0]]:
                continue
            # A key that some other option has is simply not needed here.
            if not assign(config, key, value) and is_own and key not in self.catalog.keys:
                hint = suggestion(key, self.catalog.keys)
                raise SettingError(f"_brings_.{key}", value, f"no such key.{hint}")
        applied = {k for k, value in settings.items() if k in GROUPS or assign(config, k, value)}
        for group in [each for each in GROUPS if INSTANCE in config[each]]:
            for key, value in self.catalog.node(group, choice[group], choice).items():
                if config[group].get(key, value) != value:
                    raise SettingError(f"{group}.{key}", config[group][key], _FIXED)
        if not resolve:
            return config, applied
        for key, value in parameters(config).items():
            if value == MISSING:
                raise ConfigError(f"{key} has no default. Set it: {key}=...")
        return self._resolved(config, applied, number), applied

    def build(self, config: Node, chosen: set[str]) -> Link:
        """Check a config and make its link. The config is left with its values normalised."""
        return self.build_with_parts(config, chosen)[0]

    def build_with_parts(self, config: Node, chosen: set[str]) -> tuple[Link, dict[str, Any]]:
        config["trials"] = checked("trials", config["trials"], Trials)
        try:
            config["auto"] = asdict(Auto(**config["auto"]))
        except SettingError as error:
            raise error.under("auto") from None
        if config["trials"] != "auto":
            del config["auto"]
        parts = {"channel": self._part("channel", config["channel"])}
        if antennas := parts["channel"].antennas:
            for key, count in zip(("n_rx", "code.n_tx"), antennas, strict=True):
                if key not in chosen:
                    assign(config, key, int(count))
        parts |= {group: self._part(group, config[group]) for group in GROUPS if group not in parts}
        link = make_link(
            **parts,
            **{key: config[key] for key in _SCALARS},
            **{f"assume_{key}": value for key, value in config["assume"].items()},
        )
        config.update({key: getattr(link.settings, key) for key in _SCALARS})
        config["assume"] = {k: getattr(link.settings, f"assume_{k}") for k in config["assume"]}
        return link, parts

    def _node(self, group: str, choice: dict[str, str], settings: Mapping[str, Any]) -> Node:
        node = self.catalog.node(group, choice[group], choice)
        # An argument whose default a config cannot hold, such as an array, is a key once it is set.
        arguments = self.catalog.arguments(group, node["_target_"])
        unlisted = {k: None for k in arguments if k not in node and f"{group}.{k}" in settings}
        return {key: value for key, value in node.items() if key != "_brings_"} | unlisted

    def _resolved(self, config: Node, applied: set[str], number: int) -> Node:
        resolved = self.interpolator.config(config, number)
        if resolved is not config and resolved["ebno"] is not None and "snr" not in applied:
            with suppress(ConfigError):  # building it for good reports that
                # `${snr}` must be the SNR that the link derives.
                snr = self.build(resolved, applied).settings.snr
                return self.interpolator.config(config | {"snr": snr}, number)
            return self.interpolator.config(config, number)
        return resolved

    def _class_brings(self, group: str, node: Node, settings: Mapping[str, Any]) -> dict[str, Any]:
        """What follows from a part's own keys: a file's axes decide its training scheme."""
        owners = getattr(self.catalog.part_class(group, node["_target_"]), "__mro__", ())
        # A field may have the name of the method.
        methods = [getattr(each, "brings", None) for each in owners]
        brings: Any = next(filter(callable, methods), None)
        if brings is None:
            return {}
        config = deepcopy({**self._top, group: node})
        for key, value in settings.items():
            assign(config, key, value)
        if MISSING in config[group].values():
            return {}
        with suppress(ConfigError):  # a reference to another group is resolved later
            config = self.interpolator.config(config)
        for key, hint in self.catalog.hints(group, node["_target_"]).items():
            if isinstance(config[group].get(key), str) and (unit := unit_of(hint)):
                config[group][key] = unit.read(as_number(config[group][key]))
        with suppress(ConfigError):  # building the part reports it
            return dict(brings(self._arguments(config[group])))
        return {}

    def _arguments(self, node: Node) -> dict[str, Any]:
        keys = [key for key in node if key not in ("_name_", "_target_", "_brings_", INSTANCE)]
        return {key: deepcopy(restored(key, node[key], self.catalog)) for key in keys}

    def _part(self, group: str, node: Node) -> Any:
        """Runs with the same settings share a part, so that a channel file is read once."""
        arguments = {key: value for key, value in node.items() if key not in ("_name_", "_target_")}
        identity = json.dumps([group, node["_target_"], arguments])
        if identity not in self._parts:
            self._parts[identity] = self._built(group, node)
        part = self._parts[identity]
        bases = GROUPS[group].bases
        if not isinstance(part, tuple(self.catalog.part_class(group, base) for base in bases)):
            problem = f"{node['_target_']} must be a subclass of {bases[0]}."
            raise SettingError(group, node["_name_"], problem)
        if isinstance(part, Checked) and is_dataclass(part) and INSTANCE not in node:
            # A null stays: what the part derives for it would look like one more swept key.
            normalised = {k: getattr(part, k, v) for k, v in arguments.items() if v is not None}
            node.update(
                json.loads(json.dumps({k: v for k, v in normalised.items() if is_plain(v)}))
            )
        return part

    def _built(self, group: str, node: Node) -> Any:
        part_class = self.catalog.part_class(group, node["_target_"])
        try:
            if INSTANCE in node:
                return deepcopy(restored(INSTANCE, node[INSTANCE], self.catalog))
            given = self._arguments(node)
            if not is_built_in(node) and is_dataclass(part_class):
                given = checked_arguments(part_class, given)  # its __post_init__ need not call ours
            return part_class(**given)
        except SettingError as error:
            raise error.under(group) from None
        except ConfigError:
            raise
        except Exception as error:
            problem = f"cannot be built. {place_of(error)}"
            raise SettingError(group, node["_name_"], problem) from error


def assign(config: Node, key: str, value: Any) -> bool:
    """Set a key if the config has it."""
    *path, last = key.split(".")
    node: Any = config
    for step in path:
        node = node.get(step) if isinstance(node, dict) else None
    if not isinstance(node, dict) or (name := same_name(last, node)) is None:
        return False
    if name in ("_name_", "_target_", INSTANCE) or (not path and isinstance(node[name], dict)):
        return False
    node[name] = unquoted(deepcopy(value), node[name])
    return True
