"""`mimoexp trace RUN_ID [--trial worst] [--output FILE]`"""

import argparse
import re
import sys
from typing import Literal

from mimoexp._errors import ConfigError
from mimoexp.cli import parser_of


def main(arguments: list[str]) -> int:
    parser = parser_of("trace")
    parser.add_argument(
        "words",
        nargs="+",
        metavar="RUN_ID|KEY=VALUE",
        help="a stored run (the start of its id will do), the settings of one run, or both",
    )
    which = parser.add_mutually_exclusive_group()
    which.add_argument(
        "--trial",
        type=_trial,
        default="worst",
        help="worst (the default), all, a number from 0, several as 3,17, or FIRST:END",
    )
    which.add_argument("--trials", type=int, metavar="COUNT", help="the first COUNT trials")
    parser.add_argument("--metric", help="what the worst trial has most of; mse by default")
    parser.add_argument(
        "--output",
        action="append",
        metavar="FILE",
        help="data (.nc, .npz, .mat) or a figure of one trial (.png, .pdf, .svg); may be repeated",
    )
    parser.add_argument("--variables", help="keep only these, as in h,x,y")
    parser.add_argument("--dtype", help="complex128 (the default), or complex64 for half the size")
    given = parser.parse_intermixed_args([w for w in arguments if w not in ("-m", "--multirun")])
    overrides = [word for word in given.words if "=" in word or word.startswith("~")]
    run_id, *others = [word for word in given.words if word not in overrides] or [None]
    if others:
        raise ConfigError(f"{others[0]}: a trace is of one run, and {run_id} is named already.")

    from mimoexp.store.trace_files import OPENING
    from mimoexp.workflows.trace import Tracer, output_path

    paths = [output_path(each) for each in given.output or []]
    tracer = Tracer.of(overrides, run_id)
    tracer.keep(given.variables and given.variables.split(","), given.dtype)
    trials = given.trial if given.trials is None else given.trials
    numbers = tracer.choose(trials, given.metric)
    for message in tracer.warnings:
        print(f"Warning: {message}", file=sys.stderr)
    if trials == "worst":
        print(f"The worst trial is number {numbers[0]}.")
    usual = f"trial-{numbers[0]}.png" if len(numbers) == 1 else "trace.nc"
    for path in paths or [output_path(usual)]:
        tracer.save(numbers, path)
        print(f"Wrote {path}")
        if path.suffix.lower() == ".nc":
            print(OPENING)
    return 0


def _trial(text: str) -> Literal["worst", "all"] | range | list[int]:
    if text in ("worst", "all"):
        return "worst" if text == "worst" else "all"
    if ends := re.fullmatch(r"(\d+):(\d+)", text):
        return range(int(ends[1]), int(ends[2]))
    if re.fullmatch(r"\d+(,\d+)*", text):
        return [int(each) for each in text.split(",")]
    raise argparse.ArgumentTypeError(f"{text} is not worst, all, a number from 0, 3,17 or 0:100")
