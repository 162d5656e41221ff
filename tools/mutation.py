"""Plant small bugs one at a time, and count those that the tests catch.

    python -m tools.mutation [AREA ...] [--sample N] [--seed N]

The tests run once, to load everything and to learn which functions each test calls. Each bug then
goes into a fork of that process, which runs the tests that reach it until one fails.
"""

import argparse
import faulthandler
import gc
import os
import random
import resource
import sys
import time
import traceback
from collections import defaultdict
from collections.abc import Callable
from importlib import import_module
from itertools import zip_longest
from pathlib import Path
from types import FrameType, ModuleType

import pytest

from tools.mutants import Mutant, Site, clear_caches, sites

ROOT = Path(__file__).resolve().parents[1]
REQUIRED = 0.9
# A bug counts as caught if it makes the tests take this much longer than twice their usual time.
_SPARE_SECONDS, _COMPILE_SECONDS = 4, 30
_OPTIONS = [
    *("-q", "--capture=no", "-p", "no:cacheprovider", "-p", "no:xdist"),
    *("-o", "tmp_path_retention_policy=failed"),
]
_NOT_APPLIED = 99

# The modules of each area, and the tests that must catch its bugs.
AREAS = {
    "scoring": (
        ["link.scoreboard"],
        ["independent/test_columns.py", "independent/test_recorded_links.py"],
    ),
    "intervals": (
        [f"results.{name}" for name in ("tally", "intervals", "paired", "contrasts", "crossing")],
        ["independent/test_intervals.py", "independent/test_comparisons.py", "results"],
    ),
    "verdicts": (["analysis.claims"], ["independent/test_claims.py"]),
    "identity": (
        ["store.identity", "store.fingerprint", "store.inputs", "execution.planned_run"],
        ["independent/test_run_keys.py", "independent/test_input_files.py"],
    ),
    "slot_trackers": (
        [f"trackers.slot.{name}" for name in ("turbo_kalman", "smoother", "posterior", "noise")],
        ["trackers/slot", "catalogue/test_reported.py", "catalogue/test_switches.py"],
    ),
    "shared_draws": (
        ["link.shared"],
        ["link/test_shared.py"],
    ),
    "workflows": (
        ["workflows.ablation", "sweep.strategy", "sweep.tuning", "workflows.agreement"],
        [f"workflows/test_{name}.py" for name in ("ablation", "tuning", "released_runs")],
    ),
}

# Their tests are too slow for `make fast`. A fork cannot use its parent's workers, so any test
# that starts some is left out by its name.
_WITH_SLOW_TESTS = {"slot_trackers", "shared_draws", "workflows"}


class Area:
    """A pytest plugin that runs the tests once, and then again in a fork for each bug."""

    def __init__(self, name: str, choose: Callable[[list[Site]], list[Site]]) -> None:
        self.name, self.choose = name, choose
        self.score = 0.0
        self._seconds: dict[pytest.Item, float] = {}
        self._callers: dict[tuple[str, int], set[pytest.Item]] = defaultdict(set)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        modules = [import_module(f"mimoexp.{name}") for name in AREAS[self.name][0]]
        for item, following in zip_longest(session.items, session.items[1:]):
            for module in modules:
                clear_caches(module)  # or only the first test would seem to call a cached function
            self._observe(item, following)
        if session.testsfailed or not session.items:
            raise RuntimeError("The tests must pass before any bug is planted.")
        print()
        possible = [site for module in modules for site in self._sites(module, session)]
        chosen, caught = self.choose(possible), 0
        for site in chosen:
            mutant = site.mutant()
            if self._is_caught(mutant, session):
                caught += 1
            else:
                place = f"{Path(mutant.path).relative_to(ROOT)}:{mutant.line}"
                print(f"survived {place}: {mutant.change}")
        self.score = caught / len(chosen)
        print(f"{self.name}: caught {caught} of {len(chosen)} ({self.score:.1%})", end="")
        print(f", out of {len(possible)} possible")
        return True

    def _observe(self, item: pytest.Item, following: pytest.Item | None) -> None:
        """Run a test, and note how long it takes and which functions it calls."""

        def note(frame: FrameType, *_: object) -> None:
            self._callers[frame.f_code.co_filename, frame.f_code.co_firstlineno].add(item)

        start = time.process_time()
        sys.settrace(note)
        try:
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        finally:
            sys.settrace(None)
        self._seconds[item] = time.process_time() - start

    def _sites(self, module: ModuleType, session: pytest.Session) -> list[Site]:
        """The possible bugs, once the tests have passed with each way of planting no bug."""
        found = sites(module)
        placebos = [site.placebo() for site in found]
        ways = {(type(each.statement), bool(each.compiled)): each for each in placebos}
        if any(self._is_caught(placebo, session) for placebo in ways.values()):
            raise RuntimeError(f"The tests fail when {module.__name__} is reloaded without a bug.")
        return found

    def _is_caught(self, mutant: Mutant, session: pytest.Session) -> bool:
        # Kernels and constants leave no trace, so they get every test. The quickest come first.
        reaching = self._callers.get((mutant.path, mutant.first_line)) or self._seconds
        tests = sorted(reaching, key=self._seconds.__getitem__)
        usual = sum(map(self._seconds.__getitem__, tests))
        limit = round(2 * usual) + (_COMPILE_SECONDS if mutant.compiled else _SPARE_SECONDS)

        def work() -> int:
            gc.disable()  # a collection would touch, and so copy, all of the parent's memory
            resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a wrong index may crash a kernel
            faulthandler.disable()
            try:
                mutant.apply()
            except ImportError:
                return 1
            session.config.option.tbstyle = "no"
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            for item, following in zip_longest(tests, tests[1:]):
                item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
                if session.testsfailed:
                    return 1
            return 0

        status = _in_fork(work)
        if status == _NOT_APPLIED:
            raise RuntimeError(f"Could not plant {mutant.change} in {mutant.path}.")
        return status != 0


def _in_fork(work: Callable[[], int]) -> int:
    """The exit status of `work` in a copy of this process, which is negative if it was killed."""
    sys.stdout.flush()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    try:
        status = work()
    except BaseException:
        traceback.print_exc()
        status = _NOT_APPLIED
    os._exit(status)


def measure(name: str, sample: int | None, seed: int) -> bool:
    """Print an area's survivors and its score, and say whether the score is high enough."""

    def choose(possible: list[Site]) -> list[Site]:
        count = min(sample or len(possible), len(possible))
        numbers = random.Random(seed).sample(range(len(possible)), count)
        return [possible[number] for number in sorted(numbers)]

    area = Area(name, choose)
    chosen = ["-k", "not workers"] if name in _WITH_SLOW_TESTS else ["-m", "not slow"]
    pytest.main([*_OPTIONS, *chosen, *(f"tests/{test}" for test in AREAS[name][1])], [area])
    return area.score >= REQUIRED


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("areas", nargs="*", metavar="AREA", help=f"of {', '.join(AREAS)}")
    parser.add_argument("--sample", type=int, help="try only this many bugs per area")
    parser.add_argument("--seed", type=int, default=0, help="chooses the sample")
    arguments = parser.parse_args()
    if unknown := set(arguments.areas) - set(AREAS):
        parser.error(f"there is no area {min(unknown)}; choose from {', '.join(AREAS)}")
    if arguments.sample is not None and arguments.sample < 1:
        parser.error("--sample must be at least 1")
    os.chdir(ROOT)
    areas = arguments.areas or AREAS
    passed = [measure(area, arguments.sample, arguments.seed) for area in areas]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
