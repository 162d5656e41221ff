"""A learned tracker's training data: the run's own settings, with those of `train.*` on top."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import get_type_hints

from mimoexp._errors import ConfigError, IncompatibleError, SettingError, suggestion
from mimoexp._groups import GROUPS
from mimoexp._settings import checked
from mimoexp.channels import FromFile
from mimoexp.config.catalog import Node
from mimoexp.config.compose import Composer, assign
from mimoexp.config.grid import Cell
from mimoexp.config.hydra_adapter import read_values
from mimoexp.config.train import Train
from mimoexp.config.values import Drawn, is_call
from mimoexp.link import Link, Settings
from mimoexp.link.recording import TRAINING_VARIABLES, Recording, Scenario
from mimoexp.link.updates import Listener, listener_for
from mimoexp.results import as_text, parameters
from mimoexp.results.result import DRAWN
from mimoexp.store.identity import digest
from mimoexp.store.inputs import Inputs
from mimoexp.sweep.scenarios import scenarios

# H, X and Y do not depend on the receiver, so the cheapest one serves. Runs that differ only in
# their receivers, or in how they are counted, then share a fit.
_RECEIVER = {"tracker": "perfect", "detector": "mmse"}
_COUNTING = ("trials", "auto", "tune", "search")
_NOT_INHERITED = (*_RECEIVER, *_COUNTING, "assume", "warmup", "seed", "sample", "repeat", "train")
_SEED = get_type_hints(Settings, include_extras=True)["seed"]
_PRIORITY = sorted(GROUPS.keys() - _RECEIVER.keys(), key=lambda group: GROUPS[group].priority)


@dataclass(frozen=True)
class TrainingData:
    config: Node  # with what was asked of each drawn key
    recording: Recording
    inputs: dict[str, str]
    digest: str  # of the settings of every scenario, and of what is recorded


class DataMaker:
    def __init__(self, composer: Composer, inputs: Inputs) -> None:
        self._composer, self._inputs = composer, inputs
        self._made: dict[str, TrainingData] = {}

    def data(self, cell: Cell, config: Node, link: Link, seed: int) -> TrainingData:
        """For a run whose link is built. `seed` is the sweep's. Raises `ConfigError`."""
        train, given = Train.of(config["train"])
        own = {k: v for k, v in parameters(config).items() if _head(k) not in _NOT_INHERITED}
        if own.get("channel.part") == "tune":  # a tuned tracker's fits serve its reported run too
            own["channel.part"] = "test"
        if own["ebno"] is not None:
            del own["snr"]
        options = {group: cell.settings.get(group, own[group]) for group in _PRIORITY}
        # Far from any seed that a user would type, and from those of tuning.
        seed = checked("train.seed", given.pop("seed", seed), _SEED)
        seed = int(digest("training", seed, config.get("repeat", 0))[:15], 16)
        hears = _listening(link, train, given)
        name = digest(own, options, given, repr(train), seed, hears)
        if name not in self._made:
            settings = self._inherited(own, options) | {"seed": seed}
            try:
                self._made[name] = self._make(settings, given, train, hears, link)
            except SettingError as error:
                raise error.under("train") from None
            except IncompatibleError as error:
                raise IncompatibleError(f"In the training data: {error}") from None
        return self._made[name]

    def _inherited(self, own: Node, options: Mapping[str, str]) -> Node:
        """The fewest settings that give the run's own. The others can then follow `train.*`.

        They depend on the run's config alone, so a stored run gets the same data again.
        """
        settings: Node = dict(_RECEIVER)
        while True:
            have = parameters(self._composer.compose(settings, resolve=False)[0])
            differing = [k for k in own if k not in settings and have.get(k, ...) != own[k]]
            if group := next((each for each in _PRIORITY if each in differing), None):
                settings[group] = options[group]
            elif differing:
                settings |= {key: own[key] for key in differing}
            else:
                return settings

    def _make(
        self, settings: Node, given: Node, train: Train, hears: str | None, run: Link
    ) -> TrainingData:
        drawn = {key: self._drawn(key, value) for key, value in given.items() if is_call(value)}
        if "snr" in given or given.get("ebno") is not None:
            settings = {key: value for key, value in settings.items() if key not in ("snr", "ebno")}
        if given.get("channel.panel") is not None:  # the number of antennas follows
            settings = {key: value for key, value in settings.items() if key != "n_rx"}
        settings = settings | given | {key: each.at(0.5) for key, each in drawn.items()}
        self._require_known(settings, given)
        if settings.get("channel.part") == "test" and "channel.part" not in given:
            settings["channel.part"] = "all"
            if _is_same_file(self._built(settings, hears)[1], run):
                settings["channel.part"] = "train"
        cell = Cell(None, None, settings, {}, drawn, "", 0)
        cells = list(scenarios([cell], min(train.samples, train.trials), self._composer))
        configs, links = zip(*(self._built(each.settings, hears) for each in cells), strict=True)
        _require_apart(links[0], run)

        # Each scenario has trial numbers of its own, so that a file gives each another stretch.
        each_has = -(-train.trials // len(cells))
        listed = [
            Scenario(link, {key: each.settings[key] for key in drawn}, number * each_has)
            for number, (each, link) in enumerate(zip(cells, links, strict=True))
        ]
        variables = None if hears else train.variables or TRAINING_VARIABLES
        inputs: dict[str, str] = {}
        for group, part in links[0].parts._asdict().items():
            inputs |= self._inputs.of(part, configs[0][group])
        config = {k: deepcopy(v) for k, v in configs[0].items() if k not in ("sample", DRAWN)}
        for key, asked in configs[0].get(DRAWN, {}).items():
            assign(config, key, asked)
        return TrainingData(
            config | {"trials": train.trials},
            Recording(listed, variables, train.dtype),
            inputs,
            digest(configs, variables, train.dtype),
        )

    def _drawn(self, key: str, text: str) -> Drawn:
        first, *others = read_values(key, text, self._composer.catalog)
        if others or not isinstance(first, Drawn):
            raise SettingError(key, text, "takes a value, or tag(random,interval(LOW,HIGH)).")
        return first

    def _require_known(self, settings: Node, given: Node) -> None:
        config, applied = self._composer.compose(settings)
        if "train" in config:
            raise SettingError("tracker", given["tracker"], "must not need training itself.")
        for key, value in given.items():
            if _head(key) in _COUNTING:
                raise SettingError(key, as_text(value), "training takes a fixed train.trials.")
            if key not in applied:
                known = [*parameters(config), *vars(Train())]
                hint = suggestion(key, known).replace("mean ", "mean train.")
                if _head(key) in _RECEIVER:
                    hint = f" They come from {_head(key)}={config[_head(key)]['_name_']}."
                problem = "the training data have no such key."
                raise SettingError(key, as_text(value), problem + hint)

    def _built(self, settings: Node, hears: str | None) -> tuple[Node, Link]:
        config, applied = self._composer.compose(settings)
        if hears:
            target = f"{Listener.__module__}.{Listener.__name__}"
            config["tracker"] = {"_name_": "listener", "_target_": target, "decisions": hears}
        link = self._composer.build(config, {key.lower() for key in applied})
        return {key: value for key, value in config.items() if key not in _COUNTING}, link


def _listening(link: Link, train: Train, given: Node) -> str | None:
    """The decisions with which a tracker's updates are recorded, or None if it takes a trace."""
    if (listener := listener_for(link.tracker)) is None:
        return None
    for key, value in {"variables": train.variables, "tracker": given.get("tracker")}.items():
        if value is not None:
            problem = "applies to a trace, and this tracker learns from its own updates."
            raise SettingError(f"train.{key}", as_text(value), problem)
    return listener.decisions


def _require_apart(data: Link, run: Link) -> None:
    parts = [getattr(link.channel, "part", "") for link in (data, run)]
    if _is_same_file(data, run) and (parts[0] != "train" or parts[1] not in ("tune", "test")):
        raise ConfigError(
            "Training would meet the fades of the test, since both read one file. Set "
            "channel.part=test, and leave train.channel.part to follow it."
        )


def _is_same_file(*links: Link) -> bool:
    files = [link.channel.inputs() for link in links if isinstance(link.channel, FromFile)]
    return len(files) == 2 and list(files[0].values()) == list(files[1].values())


def _head(key: str) -> str:
    return key.partition(".")[0]
