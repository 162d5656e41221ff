"""From one value per key to a resolved config, and from that to a link."""

from collections.abc import Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, fields
from typing import Any

from mimoexp._errors import ConfigError, SettingError, same_name, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number, checked, unit_of, unquoted
from mimoexp.config.catalog import INSTANCE, MISSING, Catalog, Node, root
from mimoexp.config.interpolation import Interpolator
from mimoexp.config.parts import arguments_of, part_of
from mimoexp.config.settings import EXECUTION_KEYS, Auto, Trials
from mimoexp.config.train import add_training, is_training_key
from mimoexp.config.values import flatten
from mimoexp.link import Link, Settings, make_link
from mimoexp.results import parameters
from mimoexp.results.result import DRAWN
from mimoexp.trackers import Trainable

_PRIORITY = sorted(GROUPS, key=lambda group: GROUPS[group].priority)
_MAX_PASSES = 4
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
        choice, brought = self._options({**settings, **named})
        nodes = {group: self._node(group, choice[group], settings) for group in GROUPS}
        config = deepcopy(self._top | nodes)
        scenario = {key: settings[key] for key in ("sample", DRAWN) if DRAWN in settings}
        is_own = any(name in self.catalog.own[group] for group, name in choice.items())
        for key, value in self._for_options(brought, choice).items():
            if INSTANCE in nodes.get(key.partition(".")[0], ()) or assign(config, key, value):
                continue
            # A key that some other option has is simply not needed here.
            if is_own and key not in (keys := self.catalog.all_keys()):
                raise SettingError(f"_brings_.{key}", value, f"no such key.{suggestion(key, keys)}")
        applied = {k for k, value in settings.items() if k in GROUPS or assign(config, k, value)}
        if self.is_learned(nodes["tracker"]):
            applied |= add_training(config, settings)
        else:
            del config["train"]
            applied = {key for key in applied if not is_training_key(key)}
        config, applied = config | scenario, applied | scenario.keys()
        for group in [each for each in GROUPS if INSTANCE in config[each]]:
            for key, value in nodes[group].items():
                if value != config[group][key]:
                    raise SettingError(f"{group}.{key}", config[group][key], _FIXED)
        if not resolve:
            return config, applied
        _require_values(config)
        return self._resolved(config, applied, number), applied

    def is_learned(self, tracker: Node) -> bool:
        kind = self.catalog.part_class("tracker", tracker["_target_"])
        return isinstance(kind, type) and issubclass(kind, Trainable)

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
        parts = {"channel": part_of("channel", config["channel"], self.catalog, self._parts)}
        if antennas := parts["channel"].antennas:
            for key, count in zip(("n_rx", "code.n_tx"), antennas, strict=True):
                if key not in chosen:
                    assign(config, key, int(count))
        for group in [each for each in GROUPS if each not in parts]:
            parts[group] = part_of(group, config[group], self.catalog, self._parts)
        link = make_link(
            **parts,
            **{key: config[key] for key in _SCALARS},
            **{f"assume_{key}": value for key, value in config["assume"].items()},
        )
        config.update({key: getattr(link.settings, key) for key in _SCALARS})
        config["assume"] = {k: getattr(link.settings, f"assume_{k}") for k in config["assume"]}
        return link, parts

    def _options(self, settings: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, Any]]:
        """Each group's option, and the values that the options bring for other keys.

        The first option to bring a key decides it. Chosen options come before brought ones,
        except that the link is always first.
        """
        choice = {g: self.catalog.name(g, settings[g]) for g in _PRIORITY if g in settings}
        brought: dict[str, Any] = {}
        bringer: dict[str, str] = {}
        for position in range(len(GROUPS)):
            if position == len(choice):
                group = next(each for each in _PRIORITY if each not in choice)
                choice[group] = self.catalog.name(group, GROUPS[group].default)
            group = list(choice)[position]
            node = self.catalog.node(group, choice[group])
            brings = flatten(node.get("_brings_", {}))
            if "link" in choice or "link" not in brings:  # else its class must wait for the link
                brings |= self._class_brings(group, node, brings, brought, settings)
            if "link" in brings and "link" not in choice:
                # Start again with the link chosen. The options that led to it stay.
                kept = {"link": brings["link"], group: choice[group]}
                while group := bringer.get(group, ""):
                    kept[group] = choice[group]
                return self._options({**settings, **kept})
            for key, value in brings.items():
                if key not in GROUPS:
                    brought.setdefault(key, value)
                elif key not in choice:
                    choice[key], bringer[key] = self.catalog.name(key, value), group
        return choice, brought

    def _class_brings(
        self, group: str, node: Node, listed: Node, brought: Node, settings: Mapping[str, Any]
    ) -> dict[str, Any]:
        """What follows from a part's own keys: a file's axes decide its training scheme."""
        owners = getattr(self.catalog.part_class(group, node["_target_"]), "__mro__", ())
        # A field may have the name of the method.
        brings: Any = next(filter(callable, (getattr(c, "brings", None) for c in owners)), None)
        derived: dict[str, Any] = {}
        # A class that brings values for its own keys is asked again, with those in place.
        for _ in range(_MAX_PASSES if brings else 0):
            known, own = listed | derived | brought, f"{group}.{node['_name_']}."
            known |= {
                k.replace(own, f"{group}.", 1): v for k, v in known.items() if k.startswith(own)
            }
            new: dict[str, Any] = {}
            with suppress(ConfigError):  # building the part reports it
                given = self._arguments(group, node, {**known, **settings})
                if group == "link":  # its defaults may follow from top-level keys that were set
                    given = {key: settings[key] for key in _SCALARS if key in settings} | given
                new = {k: v for k, v in dict(brings(given)).items() if k not in derived}
            derived |= new
            if not any(key.startswith(f"{group}.") for key in new):
                break
        return derived

    def _arguments(self, group: str, node: Node, settings: Mapping[str, Any]) -> dict[str, Any]:
        """A part's arguments, as far as they are known before the other parts are chosen."""
        config = deepcopy({**self._top, group: node})
        for key, value in settings.items():
            assign(config, key, value)
        _require_values({group: config[group]})
        with suppress(ConfigError):  # a reference to another group is resolved later
            config = self.interpolator.config(config)
        for key, hint in self.catalog.hints(group, node["_target_"]).items():
            if isinstance(config[group].get(key), str) and (unit := unit_of(hint)):
                config[group][key] = unit.read(as_number(config[group][key]))
        return arguments_of(config[group], self.catalog)

    def _for_options(self, brought: Node, choice: Mapping[str, str]) -> dict[str, Any]:
        """`GROUP.OPTION.KEY` sets `GROUP.KEY`, if that option is the one chosen."""
        values: dict[str, Any] = {}
        for key, value in brought.items():
            group, *rest = key.split(".", 2)
            if len(rest) < 2 or group not in GROUPS or rest[0] not in self.catalog.options(group):
                values.setdefault(key, value)
            elif rest[0] == choice[group]:
                values.setdefault(f"{group}.{rest[1]}", value)
        return values

    def _node(self, group: str, option: str, settings: Mapping[str, Any]) -> Node:
        node = self.catalog.node(group, option)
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


def _require_values(config: Node) -> None:
    for key, value in parameters(config).items():
        if value == MISSING:
            raise ConfigError(f"{key} has no default. Set it: {key}=...")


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
