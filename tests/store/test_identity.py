import os
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any, Literal

import pytest

from mimoexp._errors import ConfigError
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.store.identity import origin, provenance
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Hold

pytestmark = pytest.mark.usefixtures("lab")


@dataclass
class Reading(Hold):
    source: Any = None
    mode: Literal["data", "other"] = "data"
    default: Path = field(default_factory=lambda: Path("default.npy"))
    stem: str | None = None

    def inputs(self):
        return [f"{self.stem}.npy"] if self.stem else []


def key(**settings):
    given = {f"tracker.{name}": [value] for name, value in settings.items()}
    return make_plan({"tracker": Reading} | given).runs[0].key


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"source": "data/a.npy"}, "data/a.npy"),
        ({"source": ["x", ["data/a.npy"]]}, "data/a.npy"),
        ({"source": {"first": Path("data/a.npy")}}, "data/a.npy"),
        ({"source": "data"}, "data/deep/b.npy"),
        ({"stem": "data/a"}, "data/a.npy"),
        ({}, "default.npy"),
    ],
)
def test_a_run_is_known_by_the_content_of_its_files(settings, name):
    def key_with(content):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(content)
        os.utime(name, (0, 0))
        return key(**settings)

    assert key_with("1") == key_with("1") != key_with("2")


def test_two_files_may_not_swap_and_a_folders_files_count_by_name():
    Path("data").mkdir()

    def keys_with(**contents):
        for path in Path("data").iterdir():
            path.unlink()
        for name, content in contents.items():
            Path("data", name).write_text(content)
        return key(source=["data/a", "data/b"]), key(source="data")

    both, swapped = keys_with(a="1", b="2"), keys_with(a="2", b="1")
    assert both[0] != swapped[0] and both[1] != keys_with(a="1", c="2")[1]


def test_what_is_no_input_does_not_count():
    before = key(source="."), key(source=["", "/", "~nobody here", "x" * 5000, "\0"])
    for name in ("mlruns/a", ".git/b", "__pycache__/c"):
        Path(name).parent.mkdir()
        Path(name).touch()
    assert key(source=".") == before[0]
    Path("data").mkdir()  # as `mode` happens to be called
    assert key(source=["", "/", "~nobody here", "x" * 5000, "\0"]) == before[1]


def test_a_declared_input_must_exist():
    with pytest.raises(ConfigError, match=r"Reading\.inputs\(\) names .*lost\.npy"):
        key(stem="lost")


def test_a_method_that_happens_to_be_called_inputs_is_left_alone():
    class Network(Hold):
        def inputs(self, y, x):
            return y, x

    assert make_plan({"tracker": Network}).runs[0].inputs == {}


@pytest.mark.parametrize("name", ["source", "source.tracker", "numpy", "scipy", "numba", "commit"])
def test_versions_count_if_they_change_numbers(name):
    changed = origin(provenance() | {name: "other"}, {}) != origin(provenance(), {})
    assert changed == (name != "commit")


class Slotted:
    __slots__ = ("gain",)

    def __init__(self, gain):
        self.gain = gain


@pytest.mark.parametrize("make", [Slotted, lambda gain: SimpleNamespace(f=lambda: 0, gain=gain)])
def test_state_counts_wherever_an_object_keeps_it(make):
    first, same, other = (Fingerprint(make(gain)).digest for gain in (1, 1, 2))
    assert first == same != other
