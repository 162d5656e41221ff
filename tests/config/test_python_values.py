import pickle
import shlex
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from idle_tracker import Idle

from mimoexp._errors import ConfigError
from mimoexp.channels import Multipath
from mimoexp.config.overrides import parse
from mimoexp.config.values import Interval
from mimoexp.config.words import split
from mimoexp.results import parameters
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls

pytestmark = pytest.mark.usefixtures("lab")


@dataclass
class Gained(Idle):
    step: float = 0.5
    gains: np.ndarray = field(default_factory=lambda: np.ones(2))
    lags: tuple[int, ...] = (1,)
    weights: Path | None = None


class Trained(Idle):
    def __init__(self, step=0.5):
        self.step, self.learnt = step, None


def column(plan, key):
    return [parameters(run.config).get(key) for run in plan.runs]


def keys(*arguments):
    return [run.key for run in make_plan(*arguments).runs]


def trackers(plan):
    return [run.link.open().tracker for run in plan.runs]


@pytest.mark.parametrize(
    "snr",
    [
        *([0, 5, 10], (0, 5, 10), range(0, 11, 5), {10, 0, 5}, "0,5,10", "range(0,11,5)"),
        *(np.linspace(0, 10, 3), list(np.arange(0, 11, 5)), pd.Series([0, 5, 10])),
    ],
)
@pytest.mark.slow
def test_a_dict_gives_the_runs_of_its_words(snr):
    given = {"tracker": "rls", "snr": snr, "seed": np.int64(3), "assume": {"snr": np.float32(0.1)}}
    words = ["tracker=rls", "snr=0,5,10", "seed=3", "assume.snr=0.1"]
    assert keys(given) == keys(words) == keys(" ".join(words)) == keys(parse(given).words)


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ({"auto.metrics": ["ber", "ser"]}, [["ber", "ser"]]),
        ({"channel.axes": ("time", "rx", "tx")}, [["time", "rx", "tx"]]),
        ({"channel": "vehA", "channel.delays": [0, 50]}, [[0, 50]]),
        ({"channel.delays": [[0, 50], [0, 90]]}, [[0, 50], [0, 90]]),
        ({"training.pilots": [8, 16]}, [8, 16]),
        ({"training.pilots": [[8, 16]]}, [[8, 16]]),
        ({"tracker": Gained, "tracker.lags": (1, 2)}, [[1, 2]]),
        ({"tracker.step": np.arange(0.1, 0.35, 0.1)}, [0.1, 0.2, 0.3]),
        ({"tracker.step": "tag(log,int(interval(1,9)))"}, [Interval(1, 9, whole=True, log=True)]),
        ({"output": Path("a, b (1).csv")}, ["a, b (1).csv"]),
        ({"mlflow.experiment": "it's 1,2\\"}, ["it's 1,2\\"]),
    ],
)
def test_a_list_is_a_sweep_unless_the_key_takes_one(given, values):
    request, key = parse(given), [*given][-1]
    assert request.values[key] == values
    assert parse(request.words[-1:]).values[key] == values


def test_a_built_in_instance_is_its_option():
    given = [Rls(forgetting=0.7), Rls(forgetting=0.8)]
    expected = keys(["tracker=rls", "tracker.forgetting=0.7,0.8"])
    assert keys({"tracker": given}) == keys([], {"tracker": given}) == expected


def test_a_profile_of_ones_own_is_not_named_after_a_built_in_one():
    plan = make_plan({"channel": Multipath(delays=[0, 100], powers=[0, -3])})
    assert (column(plan, "channel"), column(plan, "training")) == (["Multipath"], ["comb"])


def test_an_instance_beats_a_preset_and_yields_to_a_key(lab):
    (lab / "experiments/p.yaml").write_text("base: {tracker: mine, tracker.step: 0.2}")
    given = {"experiment": "p", "tracker": [Gained(), Gained(step=0.3)]}
    assert column(make_plan(given), "tracker.step") == [0.5, 0.3]
    plan = make_plan(given | {"tracker.step": 0.9})
    assert column(plan, "tracker.step") == [0.9] and "replaces the value in" in plan.warnings[0]


def test_instances_are_further_curves_of_a_preset():
    plan = make_plan(["experiment=study/memory", "snr=0"], {"tracker": [Trained(0.1), Trained()]})
    assert [run.variant for run in plan.runs[3:]] == ["Trained(step=0.1)", "Trained"]


def test_fields_reach_the_part_as_they_were_and_arrays_count_in_the_identity():
    def plan(last):
        gains = np.append(np.zeros(5000), last)  # too long for its repr to show
        part = Gained(gains=gains[::-1] * 1j, lags=(1, 2), weights=Path("w"))
        return make_plan({"tracker": part, "tracker.step": 0.1})

    (part,) = trackers(plan(1))
    assert (part.step, part.gains[0], part.lags, part.weights) == (0.1, 1j, (1, 2), Path("w"))
    assert plan(1).runs[0].key == plan(1).runs[0].key != plan(2).runs[0].key


def test_arrays_can_be_swept():
    plan = make_plan({"tracker": Gained, "tracker.gains": [np.zeros(2), np.ones(2)]})
    assert [each.gains.sum() for each in trackers(plan)] == [0, 2]


def test_what_an_instance_has_learnt_is_used_and_counts():
    first, second = Trained(), Trained()
    first.learnt, second.learnt = np.ones(3), np.zeros(3)
    plan = make_plan({"tracker": [first, second, Trained()]})
    assert [np.sum(each.learnt) for each in trackers(plan)] == [3, 0, None]
    assert len({run.key for run in plan.runs}) == 3
    first.learnt[0] = 7
    assert keys({"tracker": first}) != [plan.runs[0].key]
    assert pickle.loads(pickle.dumps(plan.runs[0].link)).open().tracker.learnt[0] == 1
    with pytest.raises(ConfigError, match=r"tracker\.step=0\.1: this instance holds more"):
        make_plan({"tracker": first, "tracker.step": 0.1})


def test_a_field_that_its_class_transforms_is_not_transformed_twice():
    @dataclass
    class Halving(Idle):
        step: float = 1.0

        def __post_init__(self):
            self.step /= 2

    assert trackers(make_plan({"tracker": Halving(step=0.5)}))[0].step == 0.25


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"snr": []}, "from 1 to 20000 values"),
        ({"snr": range(10**12)}, "from 1 to 20000 values"),
        ({"snr": np.zeros((2, 2))}, "must be a number"),
        ({"channel": Rls()}, "a subclass of mimoexp.channels.Channel"),
        ({"tracker": None}, "tracker=None: must be an option's name"),
        ({1: 2}, "A key is text"),
        (3, "a list of words, a string or a dict"),
        ("output='a.csv", "no closing quotation"),
    ],
)
def test_bad_input_is_named(given, words):
    with pytest.raises(ConfigError, match=words):
        make_plan(given)


def test_a_string_is_split_as_a_shell_would_but_keeps_a_windows_path():
    line = r"""a=range\(0,3\) "b='c d'" e=f\ g h='${snr}'"""
    assert split(line, windows=False) == shlex.split(line)
    path = r"channel.path=\\server\share\new\(1).npy"
    assert split(f"{path} snr=0, 5", windows=True) == [path, "snr=0,5"]
    assert parse([path]).values["channel.path"] == [path.partition("=")[2]]
