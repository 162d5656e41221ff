"""The options of each group: built in, in the working folder's `conf/`, or given as classes."""

import importlib
import inspect
import json
import sys
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, get_type_hints

from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from mimoexp._errors import ConfigError, SettingError, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number, as_switch
from mimoexp.config import files, hydra_adapter
from mimoexp.results import parameters

Node = dict[str, Any]
MISSING = "???"
INSTANCE = "_instance_"  # in an option's node: the part itself, which no arguments would build
NO_KEYS = " A class's keys are the annotated fields of a @dataclass."
_OWN_KEYS = ("_target_", "_brings_", "_name_", INSTANCE)

# Hydra takes 0.1 s to compose. Groups do not touch each other, so each option is composed once.
_composed: dict[tuple[str, str, str], Node] = {}


@cache
def root() -> tuple[Node, dict[str, str]]:
    """The top-level keys with their defaults, and each group's default option. Do not change."""
    content = files.read_yaml(files.built_in("conf") / "config.yaml")
    listed = [each for each in content.pop("defaults") if isinstance(each, dict)]
    defaults = {group: each.default for group, each in GROUPS.items()}
    # The file has the list too, so that plain Hydra can compose it.
    if listed != [{group: name} for group, name in defaults.items()]:
        raise RuntimeError(f"The defaults list of conf/config.yaml must be GROUPS's: {defaults}.")
    return content, defaults


class Catalog:
    def __init__(self) -> None:
        self.built_in = {g: files.yaml_files(files.built_in("conf") / g) for g in GROUPS}
        self.folders = [Path.cwd() / "conf"]
        self.own: dict[str, dict[str, Path]] = {}
        # What Python gave and a config cannot hold, by the name that stands for it there.
        self.objects: dict[str, Any] = {}
        self.modules: set[ModuleType] = set()  # the user's, which those objects need
        self.twins: dict[tuple[str, str], list[str]] = {}  # instances that look alike
        self._nodes: dict[tuple[str, str], Node] = {}
        self._classes: dict[str, Any] = {}
        self._arguments: dict[str, dict[str, Any]] = {}
        self._find_own()

    def add_folder(self, folder: str) -> None:
        """Look there too, for what the working folder's `conf/` does not have."""
        if not (path := Path(folder).expanduser().absolute()).is_dir():
            raise ConfigError(f"The config folder {folder} does not exist.")
        self.folders.append(path)
        self._find_own()

    def files_in(self, subfolder: str, pattern: str = "*") -> dict[str, Path]:
        """The user's YAML files in this part of each config folder, by name."""
        found: dict[str, Path] = {}
        for folder in reversed(self.folders):
            found |= files.yaml_files(folder / subfolder, pattern)
        return found

    def _find_own(self) -> None:
        self.own = {group: self.files_in(group) for group in GROUPS}
        vars(self).pop("keys", None)
        # `python -m` puts the working folder on the path, and the console script does not.
        if any(self.own.values()) and str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        importlib.invalidate_caches()

    def options_of(self, group: str, part: object) -> list[str]:
        """The built-in options of this class."""
        name = getattr(part, "__name__", "")
        named = [n for n, path in self.built_in[group].items() if name in files.read_text(path)]
        targets = {n: files.read_yaml(self.built_in[group][n]).get("_target_") for n in named}
        return [n for n, each in targets.items() if each and self.part_class(group, each) is part]

    def options(self, group: str) -> list[str]:
        given = [name for each, name in self._nodes if each == group]
        return list(dict.fromkeys([*self.built_in[group], *self.own[group], *given]))

    @cached_property
    def keys(self) -> list[str]:
        """The top-level keys, and those that any option's file lists."""
        keys = [*GROUPS, *parameters(root()[0])]
        for group in GROUPS:
            for path in [*self.built_in[group].values(), *self.own[group].values()]:
                with suppress(ConfigError):  # a broken file is reported when it is used
                    keys += [f"{group}.{key}" for key in files.read_yaml(path) if key[:1] != "_"]
        return list(dict.fromkeys(keys))

    def name(self, group: str, value: object) -> str:
        """An option's name as it is spelt here."""
        options = self.options(group)
        if value is None or (name := files.same_name(str(value), options)) is None:
            allowed = f"must be one of {', '.join(options)}.{suggestion(str(value), options)}"
            raise SettingError(group, value, allowed)
        files.refuse_clash(name, self.own[group], self.built_in[group])
        return name

    def add_class(self, group: str, part: type) -> str:
        """Make a class an option named after it, whose keys are its constructor's arguments."""
        name, target = part.__name__, f"{part.__module__}.{part.__qualname__}"
        if self._classes.get(target) is not part and name in self.options(group):
            raise SettingError(group, name, f"another {group} has this name. Rename the class.")
        self._classes[target] = part
        self.add_node(group, name, {"_target_": target} | self._usual_companions(group, target))
        return name

    def add_instance(self, group: str, name: str, node: Node) -> None:
        """Define an option that is one of `objects`."""
        self._nodes[group, name] = node

    def add_node(self, group: str, name: str, node: Node) -> None:
        """Define an option, filling in from its class what the node leaves out."""
        if not isinstance(target := node.get("_target_"), str):
            raise SettingError(group, name, "its file needs a line `_target_: module.Class`.")
        arguments = self.arguments(group, target)
        for key in node:
            if key not in (*_OWN_KEYS, *arguments) and "**" not in arguments:
                known = ", ".join(arguments) or "no keys"
                hint = suggestion(key, arguments) if arguments else NO_KEYS
                raise SettingError(group, name, f"{target} takes {known}, not {key}.{hint}")
        if not isinstance(node.get("_brings_", {}), dict):
            raise SettingError(group, name, "_brings_ must be a mapping: {training: comb}.")
        node = {key: unquoted(value, arguments.get(key)) for key, value in node.items()}
        defaults = {k: v for k, v in arguments.items() if k not in node and is_plain(v)}
        self._nodes[group, name] = {"_name_": name, **node, **json.loads(json.dumps(defaults))}

    def node(self, group: str, name: str, others: Mapping[str, str]) -> Node:
        """An option's keys. `others` are likely to be asked for next, and share the composing."""
        if (group, name) not in self._nodes:
            self.add_node(group, name, self._compose(group, name, others))
        return self._nodes[group, name]

    def part_class(self, group: str, target: str) -> Any:
        if target not in self._classes:
            try:
                self._classes[target] = _import(target)
            except Exception as error:
                problem = f"cannot be imported. {place_of(error)}"
                raise SettingError(f"{group}._target_", target, problem) from error
        return self._classes[target]

    def arguments(self, group: str, target: str) -> dict[str, Any]:
        """A class's arguments, with their defaults."""
        if target not in self._arguments:
            self._arguments[target] = self._signature(group, target)
        return self._arguments[target]

    def hints(self, group: str, target: str) -> dict[str, Any]:
        """The annotations of a class's arguments, if they can be read."""
        return _hints(self.part_class(group, target))

    def _signature(self, group: str, target: str) -> dict[str, Any]:
        part = self.part_class(group, target)
        if not callable(part):
            raise SettingError(f"{group}._target_", target, "must name a class: module.Class.")
        arguments: dict[str, Any] = {}
        for each in inspect.signature(part).parameters.values():
            if each.kind is each.VAR_KEYWORD:
                arguments["**"] = ...  # any key will do
            elif each.kind is not each.VAR_POSITIONAL:
                arguments[each.name] = MISSING if each.default is each.empty else each.default
        for field in fields(part) if is_dataclass(part) else ():
            if field.name in arguments and callable(field.default_factory):
                arguments[field.name] = field.default_factory()
        return arguments

    def _compose(self, group: str, name: str, others: Mapping[str, str]) -> Node:
        if name in self.built_in[group]:
            if (group, name, "") not in _composed:
                choice = {g: n for g, n in others.items() if n in self.built_in[g]} | {group: name}
                config = _hydra_compose(choice)
                for each, option in (root()[1] | choice).items():
                    _composed[each, option, ""] = config[each]
            return _composed[group, name, ""]
        try:
            with hydra_adapter.LOCK:
                key = group, name, json.dumps(self._register(group, name, ()))
                if key not in _composed:
                    _composed[key] = _hydra_compose({group: name})[group]
        except ConfigError:
            raise
        except (HydraException, OmegaConfBaseException, ValueError) as error:
            raise ConfigError(f"{self.own[group][name]}: {files.first_line(error)}") from None
        return self._usual_companions(group, _composed[key].get("_target_")) | _composed[key]

    def _register(self, group: str, name: str, within: tuple[str, ...]) -> list[Node]:
        """Hand Hydra a user's file, and those it extends, as read by our more tolerant reader."""
        path = self.own[group][name]
        if name in within:
            raise ConfigError(f"{path}: its `defaults` lead back to itself.")
        contents = [files.read_yaml(path)]
        hydra_adapter.register(group, name, contents[0])
        parents = contents[0].get("defaults")
        for parent in parents if isinstance(parents, list) else ():
            if isinstance(parent, str) and parent in self.own[group]:
                files.refuse_clash(parent, self.own[group], self.built_in[group])
                contents += self._register(group, parent, (*within, name))
        return contents

    def _usual_companions(self, group: str, target: object) -> Node:
        """What a built-in option of the same class brings: a delay profile needs OFDM training."""
        if isinstance(target, str) and target.startswith("mimoexp."):
            for name in self.options_of(group, self.part_class(group, target)):
                brought = files.read_yaml(self.built_in[group][name]).get("_brings_", {})
                return {"_brings_": {k: v for k, v in brought.items() if k in GROUPS}}
        return {}


def is_built_in(node: Node) -> bool:
    """Whether an option's class is one of ours, whoever wrote its file."""
    return bool(node["_target_"].startswith("mimoexp."))


def unquoted(value: Any, default: object) -> Any:
    """A number or a switch in quotes is that, where the key's default is one too."""
    if isinstance(value, list) and isinstance(default, list | tuple) and default:
        return [unquoted(each, default[0]) for each in value]
    if isinstance(value, dict) and isinstance(default, dict):
        return {key: unquoted(each, default.get(key)) for key, each in value.items()}
    if type(default) is bool:
        return as_switch(value)
    return as_number(value) if type(default) in (int, float) else value


def is_plain(value: object) -> bool:
    """Whether YAML and JSON can hold this value."""
    if isinstance(value, list | tuple):
        return all(map(is_plain, value))
    if isinstance(value, dict):
        return all(isinstance(key, str) and is_plain(each) for key, each in value.items())
    return value is None or isinstance(value, bool | int | float | str)


def place_of(error: BaseException) -> str:
    """An exception in one line, with the line of code that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    named = [frame for frame in frames if not frame.filename.startswith("<")]
    place = f" ({Path(named[-1].filename).name}, line {named[-1].lineno})" if named else ""
    unplaced = isinstance(error, SyntaxError | ImportError | AttributeError)
    return f"{type(error).__name__}: {files.first_line(error)}{'' if unplaced else place}"


@lru_cache(256)
def _hints(part: Any) -> dict[str, Any]:
    with suppress(Exception):
        return get_type_hints(part if is_dataclass(part) else part.__init__, include_extras=True)
    return {}


def _import(target: str) -> Any:
    module, _, name = target.rpartition(".")
    return getattr(importlib.import_module(module), name) if module else None


def _hydra_compose(choice: Mapping[str, str]) -> Any:
    return hydra_adapter.composed([f"{group}='{name}'" for group, name in choice.items()])
