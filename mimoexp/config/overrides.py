"""Reads what a user asks for, as words in Hydra's grammar or as a dict, into one `Request`."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number, describe, list_depth, plain
from mimoexp._units import DECIMAL
from mimoexp.config import objects
from mimoexp.config.catalog import Catalog, root
from mimoexp.config.hydra_adapter import read_override
from mimoexp.config.values import CALL, MAX_RUNS, Instance, as_word, tidy
from mimoexp.config.words import split, take_option

Overrides = str | Iterable[str] | Mapping[str, Any]

_FRACTION = re.compile(rf"(?<=[(,=])\s*{DECIMAL}/{DECIMAL}\s*(?=[,)])")
_MODES = ("-m", "--multirun", "-r", "--run")  # a sweep needs no flag


@dataclass
class Request:
    """What a command line, or a call from Python, asks for."""

    catalog: Catalog = field(default_factory=Catalog)  # the options that it may name
    words: list[str] = field(default_factory=list)  # the same request, as a command line
    # Each key's values: several make an axis of the grid.
    values: dict[str, list[Any]] = field(default_factory=dict)
    # Curves to add to a preset, or to change in it, by label.
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)
    # Overrides of Hydra's own settings, as typed.
    hydra: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def single_values(self) -> dict[str, Any]:
        """The settings of a request that may not sweep."""
        for key, values in self.values.items():
            if len(values) > 1:
                raise SettingError(key, as_word(values)[1:-1], "takes one value here.")
        return {key: values[0] for key, values in self.values.items()}


def parse(overrides: Overrides | Request, catalog: Catalog | None = None) -> Request:
    """A `Request` is returned as it is."""
    if isinstance(overrides, Request):
        return overrides
    request = Request(catalog or Catalog())
    overrides = plain(overrides)
    if isinstance(overrides, Mapping):
        _add_mapping(request, overrides)
        return request
    if not isinstance(overrides, Iterable):
        raise ConfigError(f"Overrides are a list of words, a string or a dict, not {overrides!r}.")
    request.words = split(overrides) if isinstance(overrides, str) else list(overrides)
    for word in request.words:
        if not isinstance(word, str):
            raise ConfigError(f"An override is text, such as 'snr=0,10', not {word!r}.")
    folders, lines = take_option(request.words, ("--config-dir", "-cd"))
    for folder in folders:
        request.catalog.add_folder(folder)
    # Folders come first, since the other words may name their options.
    for line in sorted(lines, key=lambda line: "hydra.searchpath=" not in line):
        if line not in _MODES:
            _add_line(request, line)
    return request


def canonical(key: str) -> str:
    """Our own keys are in lower case. A part's keys and a variant's label are left as they are."""
    head, dot, rest = key.partition(".")
    return head.lower() + dot + (rest if head.lower() in (*GROUPS, "variants") else rest.lower())


def flatten(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """Settings under override names: `assume: {snr: 3}` becomes `assume.snr: 3`."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        name = canonical(str(key))
        if isinstance(value, dict) and (name in GROUPS or isinstance(root()[0].get(name), dict)):
            flat |= {canonical(f"{name}.{inner}"): each for inner, each in value.items()}
        else:
            flat[name] = value
    return flat


def is_call(value: object) -> bool:
    """Whether a value is the text of one of Hydra's functions, such as `range(0,21,5)`."""
    return isinstance(value, str) and bool(CALL.match(value)) and value.rstrip().endswith(")")


def read_values(key: str, text: str, catalog: Catalog) -> list[Any]:
    """The values that `KEY=TEXT` gives on a command line."""
    return _read(f"{key}={text.strip()}", catalog)[1]


def options_given(group: str, given: object, catalog: Catalog) -> list[str | Instance]:
    """The values of a group in Python: a name, a class or an instance, or a list of those."""
    given = plain(given)
    is_several = isinstance(given, list | tuple | Iterator | np.ndarray)
    options: list[str | Instance] = []
    for each in given if is_several else [given]:  # type: ignore[attr-defined]
        if isinstance(each, str) and ("," in each or is_call(each)):
            options += read_values(group, each, catalog)
        else:
            options.append(objects.as_option(group, each, catalog))
    if not options:
        raise SettingError(group, "[]", "must name at least one option or class.")
    return options


def _add_line(request: Request, line: str) -> None:
    key, values, adds = _read(line, request.catalog)
    if key == "hydra.searchpath":
        for place in values[0] if isinstance(values[0], list) else values:
            request.catalog.add_folder(str(place).removeprefix("file://"))
    elif re.match(r"hydra[./]", key):
        request.hydra.append(line)
    else:
        _add(request, key, values, adds)


def _read(line: str, catalog: Catalog) -> tuple[str, list[Any], bool]:
    """An override's key, its values, and whether it begins with +."""
    if line.startswith("~"):
        raise ConfigError(f"{line}: a key cannot be removed. Give it a value.")
    if "=" not in line:
        raise ConfigError(f"{line}: an override is KEY=VALUE, without spaces, such as snr=0,10.")
    key, _, text = line.partition("=")
    if is_call(text):  # Hydra's functions take no fractions
        line = f"{key}={_FRACTION.sub(lambda found: str(as_number(found[0])), text)}"
    override = read_override(line)
    # Names of files hold brackets and accents, which the grammar takes only in quotes.
    is_name = key.lower().endswith(("path", "output", "experiment")) and not {",", "'"} & set(text)
    if is_name and (override is None or re.match(r"\\\\\w", text)):  # or a Windows share
        override = read_override(f"{key}={as_word(text)}")
    if override is None:
        raise ConfigError(
            f"{line}: Hydra cannot read this.\nWrite a sweep as 0,5,10 or"
            " range(0,11,5), a list as [1,2], and put quotes round unusual text: \"key='a (b)'\"."
        )
    if override.package is not None:
        raise ConfigError(f"{line}: groups cannot be moved to another package.")
    key, values = canonical(override.key), override.values
    if not isinstance(values, list):
        if key not in (*GROUPS, "experiment"):
            raise ConfigError(f"{line}: sweep a list, 0,5,10, or a range(0,11,5).")
        names = catalog.options(key) if key in GROUPS else list(catalog.files_in(key))
        if not (values := values.filter(names)):
            raise ConfigError(f"{line}: this matches none of {', '.join(names)}.")
    return key, values, override.adds


def _add(request: Request, key: str, values: list[Any], adds: bool) -> None:
    if key.partition(".")[0] == "variants":
        _add_variants(request, key, values)
    elif key in GROUPS and adds:
        for each in values:
            label = each.label if isinstance(each, Instance) else request.catalog.name(key, each)
            request.variants[label] = {key: each}
    else:
        one = flatten({key: values[0]}) if len(values) == 1 else None
        for name, each in ({k: [v] for k, v in one.items()} if one else {key: values}).items():
            if request.values.pop(name, each) != each:
                request.notes.append(f"{name} is given more than once; the last one holds.")
            request.values[name] = each


def _add_variants(request: Request, key: str, values: list[Any]) -> None:
    content = values[0]
    for name in reversed(key.split(".", 2)[1:]):
        content = {name: content}
    labelled = isinstance(content, dict) and all(isinstance(v, dict) for v in content.values())
    if len(values) > 1 or not labelled:
        raise ConfigError(f"{key}: a curve takes one value per key: +variants.LABEL.tracker=rls.")
    for label, settings in content.items():
        request.variants.setdefault(str(label), {}).update(flatten(settings))


def _add_mapping(request: Request, overrides: Mapping[str, Any]) -> None:
    for key in overrides:
        if not isinstance(key, str):
            raise ConfigError(f"A key is text, such as 'snr', not {key!r}.")
    catalog, given = request.catalog, dict(overrides)
    for key in [each for each in given if re.match(r"\+*hydra[./]", each)]:
        request.words.append(f"{key}={as_word(objects.as_setting(given.pop(key), catalog))}")
        _add_line(request, request.words[-1])
    added = {canonical(key[1:]) for key in given if key.startswith("+")} & set(GROUPS)
    given = flatten({key.lstrip("+"): value for key, value in given.items()})
    options = {g: options_given(g, given[g], catalog) for g in GROUPS if g in given}
    for key, value in given.items():
        if key.partition(".")[0] == "variants":
            _add_labelled(request, key, value)
            continue
        named = options.get(key.partition(".")[0], [])
        names = [each.option if isinstance(each, Instance) else each for each in named]
        values = options.get(key) or _python_values(key, value, names, catalog)
        _add(request, key, values, key in added)
        request.words += words_of(key, values, key in added)


def _add_labelled(request: Request, key: str, content: Any) -> None:
    labelled = Request(request.catalog)
    _add_variants(labelled, key, [content])
    for label, settings in labelled.variants.items():
        own = parse(settings, request.catalog).single_values()
        request.variants.setdefault(label, {}).update(own)
        request.words += [f"+variants.{label}.{name}={as_word(v)}" for name, v in own.items()]


def words_of(key: str, values: list[Any], adds: bool = False) -> list[str]:
    """The overrides that give a key these values."""
    first = values[0]
    if len(values) == 1 and isinstance(first, Instance) and not adds:
        return [f"{k}={as_word(v)}" for k, v in {key: first.option, **first.settings}.items()]
    return [f"{'+' * adds}{key}={','.join(map(as_word, values))}"]


def _python_values(key: str, value: Any, options: list[str], catalog: Catalog) -> list[Any]:
    """A list is a sweep, unless the key takes just such a list."""
    declared = objects.declared(key, options, catalog)
    if isinstance(value, str):
        pieces = [each.strip() for each in value.split(",")]
        is_text = any(
            re.search(r"\b(text|any value)\b", describe(hint)) for _, hint in declared if hint
        )
        is_list = all(as_number(each) is not each or os.path.isfile(each) for each in pieces)  # noqa: PTH113
        is_typed = (
            (len(pieces) > 1 and (is_list or not is_text))
            or is_call(value)
            or re.fullmatch(r"\[.*\]", value)
        )
        return read_values(key, value, catalog) if is_typed else [str(value)]
    if hasattr(value, "to_numpy"):  # a column of a table
        value = value.to_numpy()
    elif isinstance(value, set | frozenset):
        value = sorted(value)
    elif isinstance(value, range | Iterator):
        value = list(islice(value, MAX_RUNS + 1))
    is_array = isinstance(value, np.ndarray)
    levels = objects.depth(value)
    taken = [max(objects.depth(default), list_depth(hint)) for default, hint in declared]
    if (is_array and levels > 1) or levels <= max(taken, default=0):
        return [objects.as_setting(value, catalog)]
    if not 0 < len(value) <= MAX_RUNS:
        raise ConfigError(f"{key}: a sweep takes from 1 to {MAX_RUNS} values.")
    values = [objects.as_setting(each, catalog) for each in value]
    if is_array:
        return tidy(values)
    # A list keeps its digits, but 5.55e-17 between -0.1 and 0.1 is 0.
    return [each if neat else neat for each, neat in zip(values, tidy(values), strict=True)]
