"""From a cell of the grid to a checked run, with its identity."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from functools import partial
from typing import Any

from mimoexp._errors import ConfigError, IncompatibleError, SettingError, place_of, same_name
from mimoexp._groups import GROUPS
from mimoexp._settings import as_number
from mimoexp.config.catalog import Node, is_built_in
from mimoexp.config.compose import Composer, assign
from mimoexp.config.grid import Cell
from mimoexp.config.hydra_adapter import LOCK
from mimoexp.config.settings import Search, Tune, lead_of
from mimoexp.config.values import Interval
from mimoexp.execution.pickling import PickledLink
from mimoexp.execution.planned_run import PlannedRun
from mimoexp.link import Link
from mimoexp.results import as_text, parameters
from mimoexp.results.result import DRAWN
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.store.identity import digest, provenance_of
from mimoexp.store.inputs import Inputs
from mimoexp.sweep.floor import Floor
from mimoexp.sweep.search import SnrSearch
from mimoexp.sweep.training import untrained
from mimoexp.sweep.training_data import DataMaker
from mimoexp.sweep.tuning import CODE, TUNED, TunableRun

_INSIDE = 1e-4  # a limit itself may be a value that the key excludes
_SNR_TOLERANCE = 0.01  # dB
_SEARCH_TRIALS = 100_000  # at most, per point: a search spends them on two or three


class RunMaker:
    def __init__(self, composer: Composer, tune: Tune) -> None:
        self._composer, self._tune = composer, tune
        self._fingerprints: dict[str, Fingerprint] = {}
        self._inputs = Inputs()
        self._data = DataMaker(composer, self._inputs)

    def run(self, cell: Cell, config: Node, applied: set[str]) -> PlannedRun:
        """`config` and `applied` are what composing the cell gave. Raises `ConfigError`."""
        for key in ("ebno", "snr"):
            if key in applied and str(config[key]).lower() == "auto":
                return self._searching(cell, key, config, "auto.max_trials" in applied)
        floor = as_number(config["auto"]["floor"])  # building checks it
        run = self._staged(cell, config, applied)
        return run if floor is None else replace(run, chooser=Floor.of(cell, run, floor))

    def _searching(self, cell: Cell, key: str, config: Node, has_cap: bool) -> PlannedRun:
        def at(level: float) -> PlannedRun:
            name = f"{cell.name} {key}={as_text(level)}".strip()
            point = replace(cell, settings=cell.settings | {key: level}, name=name)
            with LOCK:
                return self._staged(point, *self._composer.compose(point.settings, point.number))

        if config["search"]["metric"] is None and config["fec"].get("mcs") == "adaptive":
            raise ConfigError(
                f"fec.mcs=adaptive holds bler near 0.1 at any SNR, so {key}=auto needs another aim."
                " Set search.metric=goodput and search.target."
            )
        try:
            search = Search.of(config["search"], lead_of(config))
        except SettingError as error:
            raise error.under("search") from None
        try:
            run, _ = map(at, search.range)
        except SettingError as error:
            if error.key != key:
                raise
            raise SettingError("search.range", as_text(search.range), str(error)) from None
        most = run.config["trials"]
        if most == "auto":
            most = run.config["auto"]["max_trials"] if has_cap else _SEARCH_TRIALS
        asked = run.config | {"snr": "auto", key: "auto", "search": asdict(search)}
        return replace(run, config=asked, chooser=SnrSearch(search, key, cell.name, at, most))

    def _staged(self, cell: Cell, config: Node, applied: set[str]) -> PlannedRun:
        if not cell.intervals.keys() & applied:
            return self._built(cell, config, applied)
        names = {key: same_name(key, parameters(config)) or key for key in cell.intervals}
        settings = {names.get(key, key): value for key, value in cell.settings.items()}
        cell = replace(cell, settings=settings)
        intervals = {names[key]: each for key, each in cell.intervals.items() if key in applied}
        return self._tunable(cell, intervals)

    def _tunable(self, cell: Cell, intervals: dict[str, Interval]) -> TunableRun:
        """Check the middle of the intervals and both ends. One that makes sense is enough."""
        runs, objections = {}, []
        for share in (0.5, 0.382, _INSIDE, 1 - _INSIDE):
            values = {key: each.at(share) for key, each in intervals.items()}
            try:
                runs[tuple(values.values())] = self._at(cell, values, {})
            except IncompatibleError as error:
                objections.append(error)
            except SettingError as error:
                if (interval := intervals.get(error.key)) is None:
                    raise
                if "whole number" in error.problem and not interval.whole:
                    whole = Interval(round(interval.low), round(interval.high), True, interval.log)
                    if (whole.low, whole.high) == (interval.low, interval.high):
                        return self._tunable(cell, intervals | {error.key: whole})
                raise SettingError(error.key, interval, error.problem) from None
        if not runs:
            raise objections[0]
        start, run = next(iter(runs.items()))
        texts = {key: str(each) for key, each in intervals.items()}
        # Its runs at several values, since other keys may refer to the tuned ones.
        stage = digest([each.key for each in runs.values()], texts, asdict(self._tune), CODE)
        for key, text in texts.items():
            assign(run.config, key, text)
        run.config[TUNED] = texts
        return TunableRun(
            **{field.name: getattr(run, field.name) for field in fields(PlannedRun)},
            stage=stage,
            purpose=f"Tuning {', '.join(intervals)} by {self._tune.metric}",
            name=cell.name,
            settings=self._tune,
            intervals=intervals,
            start=start,
            at=partial(self._at, cell),
        )

    def _at(self, cell: Cell, values: Mapping[str, float], top: Mapping[str, Any]) -> PlannedRun:
        cell = replace(cell, settings=cell.settings | dict(values))
        with LOCK:
            config, applied = self._composer.compose(cell.settings, cell.number)
            if "seed" in top and config["channel"].get("part") == "test":  # a file, in tuning
                config["channel"]["part"] = "tune"
            # After the interpolations, which must give what they give in the reported run.
            return self._built(cell, config | dict(top), applied | top.keys(), config["seed"])

    def _built(self, cell: Cell, config: Node, applied: set[str], seed: Any = None) -> PlannedRun:
        """`seed` is the reported run's, if this one has another. The two then share a fit."""
        asked_snr = as_number(config["snr"]) if "snr" in applied else None
        try:
            link, parts = self._composer.build_with_parts(config, {key.lower() for key in applied})
            inputs: dict[str, str] = {}
            for group in GROUPS:
                inputs |= self._inputs.of(parts[group], config[group])
        except ConfigError:
            raise
        except Exception as error:
            if all(is_built_in(config[group]) for group in GROUPS):
                raise
            names = " ".join(f"{group}={config[group]['_name_']}" for group in GROUPS)
            raise ConfigError(f"{names}: cannot be set up. {place_of(error)}") from error
        if asked_snr is not None and abs(asked_snr - config["snr"]) > _SNR_TOLERANCE:
            problem = f"ebno={as_text(config['ebno'])} means snr={config['snr']:.4g} on this link."
            raise SettingError("snr", as_text(asked_snr), f"{problem} Give one of the two.")
        # What chooses runs is no part of one, and neither is a rule that is not set.
        del config["search"]
        if auto := config.get("auto"):
            config["auto"] = {k: v for k, v in auto.items() if k != "floor" and v is not None}
        run = self._planned(config, cell.variant, link, inputs)
        if "train" not in config:
            return run
        seed = config.get(DRAWN, {}).get("seed", config["seed"] if seed is None else seed)
        return untrained(run, self._data.data(cell, config, link, seed), self._inputs, self._own)

    def _planned(
        self, config: Node, variant: str | None, link: Link, inputs: dict[str, str]
    ) -> PlannedRun:
        catalog = self._composer.catalog
        own = self._own(config)
        try:
            packed = PickledLink(link, catalog.modules.union(*(v.modules for v in own.values())))
        except Exception as error:
            names = ", ".join(f"{group}={config[group]['_name_']}" for group in own)
            raise ConfigError(f"{names} cannot be sent to a worker. {place_of(error)}") from error
        code = provenance_of(config, own)
        facts = {name: float(value) for name, value in link.channel.facts().items()}
        return PlannedRun(config, variant, packed, link.batch_size, inputs, facts, code)

    def _own(self, config: Node) -> dict[str, Fingerprint]:
        return {g: self._fingerprint(g, config[g]) for g in GROUPS if not is_built_in(config[g])}

    def _fingerprint(self, group: str, node: Node) -> Fingerprint:
        if (target := node["_target_"]) not in self._fingerprints:
            part_class = self._composer.catalog.part_class(group, target)
            self._fingerprints[target] = Fingerprint(part_class)
        return self._fingerprints[target]
