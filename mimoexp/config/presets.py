"""Presets: built in, or in the working folder's `experiments/` or `conf/experiment/`."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mimoexp._errors import ConfigError, SettingError, same_name, suggestion
from mimoexp.config import files
from mimoexp.config.catalog import Catalog
from mimoexp.config.hydra_adapter import read_values
from mimoexp.config.settings import EXECUTION_KEYS
from mimoexp.config.values import HYDRAS, as_word, canonical, flatten, hydra_words

_HYDRAS_HEADER = re.compile(r"^\s*#\s*@package\s+_global_\s*$", re.MULTILINE)
_HYDRAS_SWEEP = "hydra.sweeper.params"
_SECTIONS = ("title", "base", "variants", "sweep", "cases", "plot", "claims", "quick", "baselines")


@dataclass(frozen=True)
class Preset:
    """Settings under their override names. Each of the three later ones beats those before."""

    name: str | None = None
    base: dict[str, Any] = field(default_factory=dict)
    variants: dict[str, dict[str, Any]] = field(default_factory=dict)
    sweep: dict[str, list[Any]] = field(default_factory=dict)
    content: dict[str, Any] = field(default_factory=dict)  # for title, plot, claims and quick
    hydra: tuple[str, ...] = ()  # overrides of Hydra's own settings
    cases: tuple[dict[str, Any], ...] = ()  # points of the sweep, whose keys change together


def preset_files(catalog: Catalog | None = None) -> dict[str, Path]:
    """Every preset's file by its name, PAPER/NAME."""
    ours, theirs = _folders(catalog or Catalog())
    return ours | theirs


def load_presets(names: list[Any], catalog: Catalog) -> Preset:
    """Several presets, each of which is one curve, are the variants of one."""
    presets = [load_preset(name, catalog) for name in names]
    if len(presets) == 1:
        return presets[0]
    shared = [({k: v for k, v in p.base.items() if k in EXECUTION_KEYS}, p.hydra) for p in presets]
    if any(p.variants or p.sweep or p.cases for p in presets) or any(
        each != shared[0] for each in shared
    ):
        problem = "cannot be swept, since they have sweeps or ways to run of their own."
        raise SettingError("experiment", ",".join(map(str, names)), problem)
    base, hydra = shared[0]
    variants = {str(p.name): {k: v for k, v in p.base.items() if k not in base} for p in presets}
    return Preset("+".join(variants), base, variants, hydra=hydra)


def load_preset(value: object, catalog: Catalog | None = None) -> Preset:
    catalog = catalog or Catalog()
    ours, theirs = _folders(catalog)
    known = ours | theirs
    name = same_name(str(value).removesuffix(".yaml"), known)
    if name is None:
        hint = suggestion(str(value), known)
        raise SettingError("experiment", value, f"no such preset; `mimoexp list` shows them.{hint}")
    files.refuse_clash(name, theirs, ours)
    path = known[name]
    is_hydras = _HYDRAS_HEADER.search(files.read_text(path))
    content = _converted(path, catalog) if is_hydras else files.read_yaml(path)
    if not content:
        raise ConfigError(f"{path} is empty. A preset needs base, variants or sweep.")
    for key in content:
        if key not in _SECTIONS:
            hint = suggestion(key, _SECTIONS) or " A Hydra config begins `# @package _global_`."
            raise ConfigError(f"{path}: a preset holds {', '.join(_SECTIONS)}, not {key}.{hint}")

    def mapping(where: str, section: object) -> dict[Any, Any]:
        if section is not None and not isinstance(section, dict):
            raise ConfigError(f"{path}: {where} must be a mapping, as in {{tracker: rls}}.")
        return section or {}

    sweep = {}
    for key, given in mapping("sweep", content.get("sweep")).items():
        values = read_values(key, given, catalog) if isinstance(given, str) else given
        if not isinstance(values, list) or not values:
            raise ConfigError(f"{path}: sweep.{key} must be a list of values, as in [0, 5, 10].")
        sweep[canonical(key)] = values
    variants = {}
    for label, settings in mapping("variants", content.get("variants")).items():
        variants[label] = flatten(mapping(f"variant {label}", settings))
        for key in variants[label].keys() & sweep.keys():
            raise ConfigError(f"{path}: variant {label} sets {key}, which sweep would replace.")
    given = flatten(mapping("base", content.get("base")))
    base = {key: value for key, value in given.items() if not HYDRAS.match(key)}
    cases = _cases(path, content.get("cases"))
    for key in sorted({*sweep}.union(*variants.values()) & {*cases[0]}) if cases else ():
        raise ConfigError(f"{path}: cases set {key}, so neither sweep nor a variant may.")
    return Preset(name, base, variants, sweep, content, tuple(hydra_words(given)), cases)


def _cases(path: Path, table: Any) -> tuple[dict[str, Any], ...]:
    if table is None:
        return ()
    is_table = isinstance(table, list) and all(isinstance(row, list) for row in table)
    if not is_table or len(table) < 2 or len({len(row) for row in table}) > 1:
        raise ConfigError(f"{path}: cases must be lists of one length: the keys, then each case.")
    keys = [canonical(str(key)) for key in table[0]]
    return tuple(dict(zip(keys, row, strict=True)) for row in table[1:])


def _converted(path: Path, catalog: Catalog) -> dict[str, Any]:
    """A Hydra experiment file is a preset's `base`, and its sweeper's `params` are the `sweep`."""
    base, sweep = {}, {}
    for layer in catalog.layers("experiment", path):
        for key, value in flatten(layer).items():
            if not key.startswith(_HYDRAS_SWEEP):
                base[key] = value
            elif name := key.removeprefix(_HYDRAS_SWEEP).lstrip(".+"):
                sweep[name] = value if isinstance(value, str) else as_word(value)
    return {"base": base, "sweep": sweep}


def _folders(catalog: Catalog) -> tuple[dict[str, Path], dict[str, Path]]:
    """The built-in presets, and the user's."""
    folder = Path.cwd() / "experiments"
    own = files.yaml_files(folder) | files.yaml_files(folder, "*/*")
    hydras = catalog.files_in("experiment", "**/*")
    for name in own.keys() & hydras.keys():
        raise ConfigError(f"{own[name]} and {hydras[name]} have the same name. Rename one.")
    return files.yaml_files(files.built_in("experiments"), "*/*"), own | hydras
