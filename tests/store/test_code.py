"""A run's identity follows the code that it uses, and no other."""

import shutil
import sys
from pathlib import Path

import pytest

import mimoexp
from mimoexp.store import identity
from mimoexp.store.code import PACKAGE, Code, own_code
from mimoexp.store.fingerprint import Fingerprint
from mimoexp.sweep.plan import make_plan
from mimoexp.trackers import Rls, Tracker

FLAT = {"tracker": "rls"}
OFDM = {"tracker": "hbkf", "channel": "vehA"}
SLOT = {"link": "nr", "link.prbs": 2, "fec": "ldpc", "tracker": "turbo_kalman"}


class Mine(Rls):
    pass


class Late(Tracker):
    def update(self, y, x):
        from mimoexp.trackers import Lms  # noqa: F401


class ThroughThePackage(Tracker):
    def update(self, y, x):
        mimoexp.trackers.Lms()


RUNS = {"flat": FLAT, "ofdm": OFDM, "slot": SLOT}
RUNS |= {each.__name__: {"tracker": each} for each in (Mine, Late, ThroughThePackage)}


def planned(settings):
    return make_plan({"trials": 2, "frames": 1} | settings).runs[0]


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    own_code()
    place = tmp_path_factory.mktemp("package") / "mimoexp"
    return shutil.copytree(PACKAGE, place, ignore=shutil.ignore_patterns("*.pyc", "*.nb?"))


@pytest.fixture
def changed_by(copy, monkeypatch):
    """The runs that get another key when a file is edited."""
    before = {name: planned(settings).key for name, settings in RUNS.items()}

    def changed(file, edit):
        text = (copy / file).read_text()
        (copy / file).write_text(edited := edit(text))
        code = Code(copy)
        (copy / file).write_text(text)
        assert edited != text
        monkeypatch.setattr(identity, "own_code", lambda: code)
        return {name for name, settings in RUNS.items() if planned(settings).key != before[name]}

    return changed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "runs"),
    [
        ("_random.py", set(RUNS)),
        ("_kernels/lanes.py", set(RUNS)),
        ("execution/worker.py", set(RUNS)),
        ("sweep/progress.py", set(RUNS)),
        ("trackers/__init__.py", set(RUNS)),
        ("link/slot/loop.py", {"slot", "ThroughThePackage"}),
        ("fec/ldpc/decoder.py", {"slot", "ThroughThePackage"}),
        ("trackers/slot/smoother.py", {"slot", "ThroughThePackage"}),
        ("trackers/ofdm/hbkf.py", {"ofdm", "ThroughThePackage"}),
        ("cli/sweep.py", set()),
        ("results/storage.py", set()),
    ],
)
def test_an_edit_changes_the_runs_that_use_the_file(changed_by, file, runs):
    assert changed_by(file, lambda text: text + "CHANGED = 1\n") == runs


@pytest.mark.slow
def test_a_users_part_follows_the_code_of_ours_that_it_calls(changed_by):
    def edit(text):
        return text + "CHANGED = 1\n"

    assert "Mine" in changed_by("trackers/least_squares/rls.py", edit)
    assert {"Late", "ThroughThePackage"} <= changed_by("trackers/least_squares/lms.py", edit)


@pytest.mark.slow
def test_comments_docstrings_and_new_exports_change_nothing(changed_by):
    def comment(text):
        return "# A comment.\n\n" + text.replace('    """', '    """Corrected. ', 1)

    assert not changed_by("_random.py", comment)
    assert not changed_by("trackers/__init__.py", lambda text: text + "from math import pi\n")


@pytest.mark.slow
@pytest.mark.parametrize("settings", [FLAT, OFDM, SLOT, {"tracker": "kalman"}], ids=str)
def test_every_file_that_a_link_runs_is_counted(settings):
    run, called = planned(settings), set()
    sys.setprofile(lambda frame, *_: called.add(frame.f_code.co_filename))
    try:
        link = run.link.open()
        link.simulate(0, 2), link.theory()
    finally:
        sys.setprofile(None)
    files = [Path(each) for each in called if each.startswith(str(PACKAGE))]
    names = {".".join(each.relative_to(PACKAGE.parent).with_suffix("").parts) for each in files}
    names = {name.removesuffix(".__init__") for name in names} - {"mimoexp.execution.pickling"}
    assert len(names) > 10
    assert names <= own_code().used_by(identity._targets(run.config))


def test_the_files_that_cut_and_stop_a_run_are_counted():
    batching = ("execution.planned_run", "execution.worker", "sweep.progress", "sweep.tasks")
    assert {f"mimoexp.{name}" for name in batching} <= own_code().used_by([])


def test_comments_and_docstrings_of_a_users_class_do_not_count():
    def digest(body):
        exec(f"class Part:\n def f(self, a):\n  {body}", names := {"__name__": "__main__"})
        return Fingerprint(names["Part"]).digest

    plain = digest("a.b = 2 * a.c")
    assert plain == digest("'Doubles.'\n  # Why.\n\n  a.b = 2 * a.c") != digest("a.b = 3 * a.c")
