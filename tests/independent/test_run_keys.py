"""A stored result is reused exactly when nothing that shapes it has changed."""

import importlib
import pickle
import subprocess
import sys
from types import ModuleType

import pytest

from mimoexp.channels import Jakes
from mimoexp.store import identity
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls


def planned(**settings):
    return make_plan({"trials": 100} | settings).runs[0]


@pytest.mark.parametrize(
    ("change", "same_result", "same_trials"),
    [
        ({"n_jobs": 1, "figures": False, "snr": 10.0}, True, True),
        ({"trials": 200}, False, True),
        ({"trials": "auto"}, False, True),
        ({"seed": 1}, False, False),
        ({"snr": 10.001}, False, False),
        ({"tracker.order": 2}, False, False),
    ],
)
def test_settings_count_if_they_change_numbers(change, same_result, same_trials):
    one, other = planned(), planned(**change)
    assert (one.key == other.key, one.series == other.series) == (same_result, same_trials)


def test_the_stopping_rule_is_part_of_a_result_but_not_of_its_trials():
    one, other = (planned(**{"trials": "auto", "auto.precision": each}) for each in (0.1, 0.2))
    assert one.key != other.key and one.series == other.series


def test_the_order_of_keys_does_not_count():
    assert identity.digest({"a": 1, "b": 2}) == identity.digest({"b": 2, "a": 1})


def test_a_worker_with_other_code_is_refused():
    identity.require_source(identity.provenance()["source"])
    with pytest.raises(RuntimeError, match="not the code"):
        identity.require_source("other")


def test_a_run_records_the_versions_that_made_it():
    record = planned().provenance
    for name in ("numpy", "scipy", "numba", "llvmlite", "joblib"):
        assert record[name] == importlib.import_module(name).__version__
    assert record["python"] == sys.version.split()[0]
    assert {"mimoexp", "mlflow", "hydra-core", "commit"} < record.keys()


def commit_recorded_for(folder, monkeypatch):
    monkeypatch.setattr(identity, "PACKAGE", folder / "mimoexp")
    return identity.provenance.__wrapped__()["commit"]


def test_a_checkout_records_its_whole_commit_and_whether_it_was_edited(tmp_path, monkeypatch):
    def git(*words):
        command = ["git", "-c", "user.name=A", "-c", "user.email=a@example.org", *words]
        return subprocess.check_output(command, cwd=tmp_path, text=True).strip()

    (tmp_path / "file").write_text("one")
    for words in ["init -q", "add file", "commit -q --no-gpg-sign -m First", "tag -m First v1"]:
        git(*words.split())
    commit = git("rev-parse", "HEAD")
    assert commit_recorded_for(tmp_path, monkeypatch) == commit
    (tmp_path / "file").write_text("another")
    assert commit_recorded_for(tmp_path, monkeypatch) == f"{commit}-dirty"


def test_an_installed_copy_records_the_commit_that_pip_noted(tmp_path, monkeypatch):
    about = tmp_path / "mimoexp-1.dist-info"
    about.mkdir()
    (about / "METADATA").write_text("Name: mimoexp\nVersion: 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert commit_recorded_for(tmp_path, monkeypatch) == "unknown"
    (about / "direct_url.json").write_text('{"vcs_info": {"commit_id": "abc"}}')
    assert commit_recorded_for(tmp_path, monkeypatch) == "abc"


@pytest.fixture
def fingerprint(tmp_path, monkeypatch):
    """Saves a user's files, imports `part` afresh, and gives the digest of its class `Part`."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    prelude = "import dataclasses, functools, threading, types, typing\nimport numpy as np\n"

    def forget():
        for name in [name for name in sys.modules if name.split(".")[0] in ("part", "kit", "aid")]:
            del sys.modules[name]

    def digest(files, value, folder="."):
        for name, text in files.items():
            path = tmp_path / folder / f"{name}.py"
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(prelude + text.replace("@@", str(value)) + "\n")
        forget()
        monkeypatch.syspath_prepend(tmp_path / folder)
        return Fingerprint(importlib.import_module("part").Part).digest

    yield digest
    forget()


def using(expression, before=""):
    return f"{before}\nVALUE = {expression}\nclass Part:\n def f(self): return VALUE"


def importing(statement):
    return f"class Part:\n def f(self):\n  def g():\n   {statement}"


MANY_CONSTANTS = "; ".join(f"a = {n}.5" for n in range(300))  # more than one byte can number
# Each source has @@ where an edit would change a result.
EDITS = [
    "class Part:\n def f(self): return @@",
    "class Part:\n def f(self): return self.a@@",
    "class Part:\n def f(self, a=@@): return a",
    "class Part:\n def f(self, *, a=@@): return a",
    "class Part:\n gain = @@",
    "class Base:\n gain = @@\nclass Part(Base): pass",
    "class Part:\n @property\n def f(self): return @@",
    "class Part:\n @functools.cached_property\n def f(self): return @@",
    "class Part:\n @staticmethod\n def f(): return @@",
    "GAIN = @@\nclass Part:\n def f(self): return [GAIN for _ in self]",
    using("[1, {'a': @@}]"),
    using("{1, 5 + @@}"),
    using("[((1,), 2), ((1, 2),)][@@ - 1]"),
    using("np.full(2000, 1.0); VALUE[1000] = @@"),
    using("np.zeros(2).reshape(@@, -1)"),
    using("np.array([lambda: @@], object)"),
    using("[np.min, np.max][@@ - 1]"),
    using("[functools, threading][@@ - 1]"),
    using("np.random.default_rng(@@)"),
    using("[A, B, (A, B)[@@ - 1]]", "A, B = [0], [1]"),
    using("functools.partial(max, @@)"),
    using("functools.cache(lambda: @@)"),
    using("(lambda a: lambda: a)(@@)"),
    using("Box(@@).f", "class Box:\n def __init__(self, a): self.a = a\n def f(self): pass"),
    using("Box(); VALUE.a = @@", "class Box:\n __slots__ = ('a',)"),
    using("Box(); VALUE.a = @@", "class Box:\n def __reduce_ex__(self, _): raise TypeError"),
    using("Rls(forgetting=0.@@)", "from mimoexp.trackers import Rls"),
    using("Rls(); VALUE.f = lambda: @@", "from mimoexp.trackers import Rls"),
    using("Rls(); VALUE.f = f", "from mimoexp.trackers import Rls\ndef f(): return @@"),
    using("Box()", "class Box:\n def f(self): return @@"),
    using("Box(@@)", "from fractions import Fraction\nclass Box(Fraction): pass"),
    using("Box(); VALUE.a = @@", "class Box:\n def __getstate__(self): pass"),
    using("types.SimpleNamespace(f=lambda: 0, a=@@)"),
    using("lambda: 0; VALUE.__module__, VALUE.__wrapped__ = 'os', lambda: @@"),
    "@dataclasses.dataclass\nclass Part:\n a: int = dataclasses.field(default_factory=lambda: @@)",
    using("dataclasses.make_dataclass('Box', [], namespace={'gain': @@})"),
    using("type('Box', (Jakes,), {'gain': @@})", "from mimoexp.channels import Jakes"),
    "class Part:\n __module__ = 'unloaded'\n gain = @@",
    {"part": using("kit", "import kit.aid"), "kit/aid": "GAIN = @@"},
    {"part": importing("import aid"), "aid": "if False: only_in_the_file = @@"},
    {"part": importing(f"{MANY_CONSTANTS}; from kit import aid"), "kit/aid": "GAIN = @@"},
    {"part": using("aid", "import aid"), "aid": "GAIN = @@"},
    {"part": using("f", "from aid import f"), "aid": "def f(): return @@"},
    {"part": importing("import aid"), "aid": "GAIN = @@"},
    {"part": "import kit.aid\ndel kit\n" + importing("import kit"), "kit/aid": "GAIN = @@"},
    {"part": importing("from kit import aid"), "kit/aid": "GAIN = @@"},
    {"part": "from kit.a import Part", "kit/a": importing("from . import b"), "kit/b": "B = @@"},
    {"part": "from kit.a import Part", "kit/a": importing("from .b import B"), "kit/b": "B = @@"},
]
HARMLESS = [
    "class Part:\n gain = 1  # @@",
    "class Part:\n 'Version @@.'",
    "class Part:\n gain: 'T@@' = 1",
    "@dataclasses.dataclass\nclass Part:\n gain: 'T@@' = 1",
    "class Part(typing.Generic[typing.TypeVar('T@@')]): pass",
    "class Part:\n __module__ = 'unloaded@@'",
    "UNUSED = @@\nclass Part:\n def f(self): return 1",
    using("threading.Lock()  # @@"),
    using("[]; VALUE.append(VALUE)  # @@"),
    {"part": using("aid", "import aid"), "aid": "__version__ = @@"},
    {"part": "class Part: pass", "aid": "GAIN = @@"},
]


@pytest.mark.parametrize("files", EDITS + HARMLESS)
def test_an_edit_to_a_users_code_counts_if_the_part_can_reach_it(files, fingerprint):
    counts = files in EDITS
    files = files if isinstance(files, dict) else {"part": files}
    first, moved = fingerprint(files, 1), fingerprint(files, 1, "elsewhere")
    assert first == moved
    assert (fingerprint(files, 2, "edited") != first) == counts


@pytest.mark.parametrize("folder", ["site-packages", "dist-packages"])
def test_an_installed_part_is_known_by_its_file_and_version(
    folder, fingerprint, tmp_path, monkeypatch
):
    monkeypatch.syspath_prepend(tmp_path)  # which restores the whole path afterwards
    files = {"part": "from kit.a import Part", "kit/a": "class Part: gain = @@"}
    about = tmp_path / folder / "kit-1.dist-info"
    about.mkdir(parents=True)
    (about / "top_level.txt").write_text("kit")

    def digest(version, gain):
        sys.path.clear()  # listing every installed package takes a second
        (about / "METADATA").write_text(f"Name: kit\nVersion: {version}\n")
        return fingerprint(files, gain, folder)

    assert digest(1, 1) == digest(1, 1) != digest(1, 2) != digest(2, 2)


def test_a_built_in_part_is_known_by_its_name_since_its_source_counts_already(monkeypatch):
    before = Fingerprint(Rls).digest
    monkeypatch.setattr(sys.modules[Rls.__module__], "__file__", sys.modules["mimoexp"].__file__)
    assert Fingerprint(Rls).digest == before != Fingerprint(Jakes).digest


def test_a_class_from_a_notebook_counts_and_needs_no_module_sent(monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    first, same, other = (
        Fingerprint(type("Part", (), {"__module__": "__main__", "gain": gain}))
        for gain in (1, 1, 2)
    )
    assert first.digest == same.digest != other.digest and not first.modules


def test_only_the_users_modules_are_noted_for_workers(fingerprint):
    imports = "\n def g(self):\n  import tabnanny"
    fingerprint({"part": using("aid, np, time", "import aid, time") + imports, "aid": ""}, 1)
    modules = Fingerprint(sys.modules["part"].Part).modules
    assert {module.__name__ for module in modules} == {"part", "aid"}
    assert "tabnanny" not in sys.modules


def test_pickling_an_instance_does_not_change_its_class(fingerprint):
    before = fingerprint({"part": "class Part: pass"}, 1)
    part = sys.modules["part"].Part
    pickle.dumps(part())
    assert Fingerprint(part).digest == before


def test_a_users_part_is_in_the_key_and_only_a_channel_decides_the_draws():
    def with_own(group, base, value):
        class Mine(base):
            gain = value

        return planned(**{group: Mine})

    for group, base in [("tracker", Rls), ("channel", Jakes)]:
        one, same, other = (with_own(group, base, gain) for gain in (1, 1, 2))
        assert one.key == same.key != other.key
        assert (one.draws == other.draws) == (group == "tracker")
