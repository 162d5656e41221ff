"""Reads what a user asks for, as words in Hydra's grammar or as a dict, into one `Request`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from mimoexp._errors import ConfigError, SettingError
from mimoexp._groups import GROUPS
from mimoexp._settings import plain
from mimoexp.config.catalog import Catalog
from mimoexp.config.hydra_adapter import read_override
from mimoexp.config.objects import as_setting, options_given, values_given
from mimoexp.config.values import HYDRAS, Instance, as_word, canonical, flatten
from mimoexp.config.words import MODES, split, take_option

Overrides = str | Iterable[str] | Mapping[str, Any]


@dataclass
class Request:
    """What a command line, or a call from Python, asks for."""

    catalog: Catalog = field(default_factory=Catalog)  # the options that it may name
    words: list[str] = field(default_factory=list)  # the same request, as a command line
    values: dict[str, list[Any]] = field(default_factory=dict)  # several make an axis of the grid
    # Curves to add to a preset, or to change in it, by label.
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)
    hydra: list[str] = field(default_factory=list)  # overrides of Hydra's own settings, as typed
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
        if line not in MODES:
            _add_line(request, line)
    return request


def _add_line(request: Request, line: str) -> None:
    key, values = read_override(line, request.catalog)
    if key == "hydra.searchpath":
        for place in values[0] if isinstance(values[0], list) else values:
            request.catalog.add_folder(str(place).removeprefix("file://"))
    elif HYDRAS.match(key):
        request.hydra.append(line)
    else:
        _add(request, key, values, adds=line.startswith("+") and not line.startswith("++"))


def _add(request: Request, key: str, values: list[Any], adds: bool) -> None:
    if key.partition(".")[0] == "variants":
        _add_variants(request, key, values)
    elif key in GROUPS and adds:
        for each in values:
            label = each.label if isinstance(each, Instance) else request.catalog.name(key, each)
            request.variants[label] = {key: each}
    else:
        inner = flatten({key: values[0]}) if len(values) == 1 else {}  # as in assume={snr:3}
        for name, each in ({k: [v] for k, v in inner.items()} or {key: values}).items():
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
    for key in [each for each in given if HYDRAS.match(each)]:
        request.words.append(f"{key}={as_word(as_setting(given.pop(key), catalog))}")
        _add_line(request, request.words[-1])
    added = {canonical(key[1:]) for key in given if key.startswith("+")} & set(GROUPS)
    given = flatten({key.lstrip("+"): value for key, value in given.items()})
    options = {g: options_given(g, given[g], catalog) for g in GROUPS if g in given}
    for key, value in given.items():
        if key.partition(".")[0] == "variants":
            _add_labelled(request, key, value)
            continue
        named = options.get(key.partition(".")[0], [])
        values = options.get(key) or values_given(key, value, named, catalog)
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
