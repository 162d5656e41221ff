"""What the framework adds: by the wall clock, and each command in a new folder."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.timing import Row, medians

BARE_MLFLOW = """
import mlflow
for snr in (0, 5, 10):
    with mlflow.start_run():
        mlflow.log_param("snr", snr)
        mlflow.log_metric("mse", 0.1)
"""
# Prints the peak memory of the process that computes.
UNTRACKED = """
import resource, sys, mimoexp
mimoexp.run(sys.argv[1], track=False)
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

wall_medians = partial(medians, clock=time.perf_counter)


def rows(repeats: int) -> Iterator[Row]:
    yield from _overheads(repeats)
    yield from _growth(repeats)


def _python(*arguments: str) -> str:
    environment = os.environ | {"MLFLOW_DISABLE_TELEMETRY": "true"}
    environment.pop("MLFLOW_TRACKING_URI", None)
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout + done.stderr


def command_of(overrides: str) -> Callable[[], str]:
    return partial(_python, "-m", "mimoexp", *overrides.split())


def script_of(overrides: str) -> Callable[[], str]:
    return partial(_python, "-c", UNTRACKED, overrides)


def _overheads(repeats: int) -> Iterator[Row]:
    readme = command_of("tracker=hbkf channel=vehA -m snr=0,5,10")
    readme()
    ours, bare = wall_medians(repeats, readme, partial(_python, "-c", BARE_MLFLOW))
    beside = f"bare MLflow script: {bare:.1f} s"
    yield Row("The README's sweep", f"{ours:.1f} s", beside, ours / bare, 3, at_most=True)

    trivial = "-m tracker=rls,kalman frames=1 trials=8 snr=range(0,{},0.25)"
    small, large = wall_medians(
        repeats, command_of(trivial.format(2.5)), command_of(trivial.format(25))
    )
    work = "200 trivial points: seconds per point, all included"
    yield Row(work, f"{large:.1f} s", "", large / 200, 0.15, at_most=True)
    beside = f"20 points: {small:.1f} s"
    yield Row(
        "Seconds for each further point", "", beside, (large - small) / 180, 0.15, at_most=True
    )
    yield Row("Ten times the points", f"{large:.1f} s", beside, large / small, 10, at_most=True)

    for words in ("--help", "list", "snr=loud"):
        command = [sys.executable, "-X", "importtime", "-m", "mimoexp", words]
        log = subprocess.run(command, capture_output=True, text=True).stderr
        heavy = len(re.findall(r"\| +(?:mlflow|seaborn)$", log, re.MULTILINE))
        yield Row(
            f"`{words}`: imports of MLflow or seaborn", str(heavy), "", heavy, 0, at_most=True
        )


def _growth(repeats: int) -> Iterator[Row]:
    link = "code=multiplex code.n_tx=4 n_rx=4 channel=jakes tracker=rls detector=mmse n_jobs=1"
    cases = {
        "trials": ("frames=2 trials=80000", "frames=2 trials=800000"),
        "steps per trial": ("frames=100 trials=2000", "frames=1000 trials=2000"),
    }
    for name, sizes in cases.items():
        jobs = [script_of(f"{link} {size}") for size in sizes]
        small, large = wall_medians(repeats, *jobs)
        beside = f"a tenth: {small:.1f} s"
        yield Row(
            f"Ten times the {name}", f"{large:.1f} s", beside, large / small, 10, at_most=True
        )
        gigabytes = int(jobs[1]().split()[0]) / 1e9
        yield Row("Its peak memory, GB", f"{gigabytes:.2f}", "", gigabytes, 1, at_most=True)
