"""The options of each group: built in, in the working folder's `conf/`, or given as classes."""

import importlib
import inspect
import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any, get_type_hints

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mimoexp._errors import ConfigError, SettingError, first_line, place_of, same_name, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import unquoted
from mimoexp.config import files
from mimoexp.results import parameters

Node = dict[str, Any]
MISSING = "???"
INSTANCE = "_instance_"  # in an option's node: the part itself, which no arguments would build
NO_KEYS = " A class's keys are the annotated fields of a @dataclass."
OWN_KEYS = ("_target_", "_brings_", "_name_", INSTANCE)
LAUNCHER = "hydra/launcher"

_read_once = cache(files.read_yaml)  # for built-in files. Do not change what it returns.


@cache
def root() -> tuple[Node, dict[str, str]]:
    """The top-level keys with their defaults, and each group's default option. Do not change."""
    content = files.read_yaml(files.built_in("conf") / "config.yaml")
    del content["defaults"]  # it is there so that plain Hydra can compose the file
    return content, {group: each.default for group, each in GROUPS.items()}


class Catalog:
    def __init__(self) -> None:
        self.built_in = {g: files.yaml_files(files.built_in("conf") / g) for g in GROUPS}
        self.folders: list[Path] = []
        # What Python gave and a config cannot hold, by the name that stands for it there.
        self.objects: dict[str, Any] = {}
        self.modules: set[ModuleType] = set()  # the user's, which those objects need
        self.twins: dict[tuple[str, str], list[str]] = {}  # instances that look alike
        self.nodes: dict[tuple[str, str], Node] = {}  # by group and option
        self._classes: dict[str, Any] = {}
        self.add_folder(Path("conf"))

    def add_folder(self, folder: str | Path) -> None:
        """Look there too, for what the earlier folders do not have."""
        if not (path := Path(folder).expanduser().absolute()).is_dir() and self.folders:
            raise ConfigError(f"The config folder {folder} does not exist.")
        self.folders.append(path)
        self.own = {group: self.files_in(group) for group in GROUPS}
        # `python -m` puts the working folder on the path, and the console script does not.
        if any(self.own.values()) and str(Path.cwd()) not in sys.path:
            sys.path.append(str(Path.cwd()))
        importlib.invalidate_caches()

    def files_in(self, subfolder: str, pattern: str = "*") -> dict[str, Path]:
        """The user's YAML files in this part of each config folder, by name."""
        found: dict[str, Path] = {}
        for folder in reversed(self.folders):
            found |= files.yaml_files(folder / subfolder, pattern)
        return found

    def layers(self, group: str, path: Path, within: tuple[Path, ...] = ()) -> Iterator[Node]:
        """A file's content and that of its Hydra `defaults`, in the order in which they apply."""
        if path in within:
            raise ConfigError(f"{path}: its `defaults` lead back to itself.")
        content = files.read_yaml(path)
        if not isinstance(defaults := content.pop("defaults", None) or [], list):
            raise ConfigError(f"{path}: defaults must be a list.")
        theirs, ours = self.files_in(group), self.built_in.get(group, {})
        known = ours | theirs
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            for key, value in entry.items() if isinstance(entry, dict) else [(group, entry)]:
                chosen = key.removeprefix("override ").strip().lstrip("/").lower()
                name = re.sub(rf"^/?{group}/|(\.yaml)?(@_here_)?$", "", str(value))
                if name == "_self_":
                    yield content
                elif chosen == group and name in known and (group, known[name]) != (LAUNCHER, path):
                    files.refuse_clash(name, theirs, ours)
                    yield from self.layers(group, known[name], (*within, path))
                elif chosen == LAUNCHER or (chosen in GROUPS and group not in GROUPS):
                    yield {chosen: name}
                else:
                    hint = (
                        suggestion(name, known) if chosen == group else suggestion(chosen, GROUPS)
                    )
                    raise ConfigError(f"{path}: in defaults, {chosen}/{name} is not known.{hint}")

    def options(self, group: str) -> list[str]:
        given = [name for each, name in self.nodes if each == group]
        return list(dict.fromkeys([*self.built_in[group], *self.own[group], *given]))

    def options_of(self, group: str, part: object) -> list[str]:
        """The built-in options of this class."""
        targets = {n: _read_once(path)["_target_"] for n, path in self.built_in[group].items()}
        return [name for name, each in targets.items() if self.part_class(group, each) is part]

    def listed(self, group: str) -> Iterator[Node]:
        """What each option's file says. A broken one is reported when it is used."""
        yield from map(_read_once, self.built_in[group].values())
        for path in self.own[group].values():
            with suppress(ConfigError):
                yield files.read_yaml(path)

    def all_keys(self) -> list[str]:
        """The top-level keys, and those that any option's file lists."""
        inner = [
            f"{g}.{k}" for g in GROUPS for node in self.listed(g) for k in node if k[:1] != "_"
        ]
        return list(dict.fromkeys([*GROUPS, *parameters(root()[0]), *inner]))

    def name(self, group: str, value: object) -> str:
        """An option's name as it is spelt here."""
        options = self.options(group)
        if value is None or (name := same_name(str(value), options)) is None:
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

    def add_node(self, group: str, name: str, node: Node) -> None:
        """Define an option, filling in from its class what the node leaves out."""
        if not isinstance(target := node.get("_target_"), str):
            raise SettingError(group, name, "its file needs a line `_target_: module.Class`.")
        arguments = self.arguments(group, target)
        for key in node:
            if key not in (*OWN_KEYS, *arguments) and "**" not in arguments:
                known = ", ".join(arguments) or "no keys"
                hint = suggestion(key, arguments) if arguments else NO_KEYS
                raise SettingError(group, name, f"{target} takes {known}, not {key}.{hint}")
        if not isinstance(node.get("_brings_", {}), dict):
            raise SettingError(group, name, "_brings_ must be a mapping: {training: comb}.")
        node = {key: unquoted(value, arguments.get(key)) for key, value in node.items()}
        defaults = plain_items({k: v for k, v in arguments.items() if k not in node})
        self.nodes[group, name] = {"_name_": name, **node, **defaults}

    def node(self, group: str, name: str) -> Node:
        """An option's keys, with their defaults."""
        if (group, name) not in self.nodes:
            path = self.built_in[group].get(name)
            self.add_node(group, name, _read_once(path) if path else self._read(group, name))
        return self.nodes[group, name]

    def part_class(self, group: str, target: str) -> Any:
        if target not in self._classes:
            module, _, name = target.rpartition(".")
            try:
                part = getattr(importlib.import_module(module), name) if module else None
            except Exception as error:
                problem = f"cannot be imported. {place_of(error)}"
                raise SettingError(f"{group}._target_", target, problem) from error
            if not callable(part):
                raise SettingError(f"{group}._target_", target, "must name a class: module.Class.")
            self._classes[target] = part
        return self._classes[target]

    def arguments(self, group: str, target: str) -> dict[str, Any]:
        """A class's arguments, with their defaults. `**` means that any key will do."""
        return _arguments(self.part_class(group, target))

    def hints(self, group: str, target: str) -> dict[str, Any]:
        """The annotations of a class's arguments, if they can be read."""
        return _hints(self.part_class(group, target))

    def _read(self, group: str, name: str) -> Node:
        path = self.own[group][name]
        try:
            node: Any = OmegaConf.to_container(OmegaConf.merge(*self.layers(group, path)))
        except OmegaConfBaseException as error:
            raise ConfigError(f"{path}: {first_line(error)}") from None
        return {**self._usual_companions(group, node.get("_target_")), **node}

    def _usual_companions(self, group: str, target: object) -> Node:
        """What a built-in option of the same class brings: a delay profile needs OFDM training."""
        if isinstance(target, str) and target.startswith("mimoexp."):
            for name in self.options_of(group, self.part_class(group, target)):
                brought = self.node(group, name).get("_brings_", {})
                return {"_brings_": {k: v for k, v in brought.items() if k in GROUPS}}
        return {}


def is_built_in(node: Node) -> bool:
    """Whether an option's class is one of ours, whoever wrote its file."""
    return bool(node["_target_"].startswith("mimoexp."))


def plain_items(values: Node) -> Node:
    """Those that YAML and JSON can hold, as JSON holds them."""
    return dict(json.loads(json.dumps({k: v for k, v in values.items() if _is_plain(v)})))


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    if isinstance(value, dict):
        return all(isinstance(key, str) and _is_plain(each) for key, each in value.items())
    return value is None or isinstance(value, bool | int | float | str)


@lru_cache(256)
def _hints(part: Any) -> dict[str, Any]:
    with suppress(Exception):
        return get_type_hints(part if is_dataclass(part) else part.__init__, include_extras=True)
    return {}


@lru_cache(256)
def _arguments(part: Any) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for each in inspect.signature(part).parameters.values():
        if each.kind is each.VAR_KEYWORD:
            arguments["**"] = ...
        elif each.kind is not each.VAR_POSITIONAL:
            arguments[each.name] = MISSING if each.default is each.empty else each.default
    for field in fields(part) if is_dataclass(part) else ():
        if field.name in arguments and callable(field.default_factory):
            arguments[field.name] = field.default_factory()
    return arguments
