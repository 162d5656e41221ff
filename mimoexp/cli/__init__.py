"""Internal. The command line. Each command is a module here with `main(arguments) -> status`."""

import argparse
import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import FrameType
from typing import Any

from mimoexp._errors import ConfigError, suggestion

# Name: its module, and what it does. A module is imported only when its command is run.
COMMANDS = {
    "list": ("listing", "show every key, option and preset"),
    "ui": ("ui", "open the MLflow UI on this folder's runs"),
    "report": ("report", "compare stored runs, and export tables and figures"),
    "diff": ("diff", "show what changed between two sweeps, and what it did"),
    "benchmark": ("benchmark", "rank a tracker on the standard suite"),
    "reproduce": ("reproduce", "run the papers' figures, and check their claims"),
    "rerun": ("rerun", "compute a run again, to check it or with one thing changed"),
    "ablate": ("ablate", "measure the effect of each of some changes to a base"),
    "trace": ("trace", "show or save the channel, estimate and errors of a run's trials"),
    "inspect": ("inspect", "describe a channel file, and suggest how to replay it"),
    "history": ("history", "list past sweeps"),
    "export": ("export", "pack a sweep into one file, for a paper's supplement"),
    "verify": ("verify", "compute an exported sweep again, and say what matches"),
    "clean": ("clean", "show what takes the space, and free what can be made again"),
}


def parser_of(command: str, **options: Any) -> argparse.ArgumentParser:
    """The parser of a command's flags. Unlike argparse's own, it drops no repeated value."""
    parser = argparse.ArgumentParser(
        f"mimoexp {command}", description=COMMANDS[command][1], **options
    )
    parser.register("action", None, _OneValue)
    return parser


class _OneValue(argparse.Action):
    _given = False

    def __call__(
        self, parser: argparse.ArgumentParser, found: Any, value: Any, flag: str | None = None
    ) -> None:
        if flag and self._given and value != getattr(found, self.dest):
            parser.error(f"{flag} takes one value, and was given twice")
        self._given = True
        setattr(found, self.dest, value)


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status: 0 for success, 1 if a run failed or was not recorded, 2 for bad input."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    signals: list[int] = []

    def interrupt(number: int, frame: FrameType | None) -> None:
        signals.append(number)
        raise KeyboardInterrupt

    if arguments is None:
        signal.signal(signal.SIGTERM, interrupt)
        if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
            signal.signal(signal.SIGINT, interrupt)
        gc.set_threshold(50_000)  # the imports ahead make millions of objects and no garbage
        atexit.register(gc.freeze)  # nor is it worth looking for any on the way out
    try:
        return _dispatch(words)
    except BrokenPipeError:  # as in `mimoexp list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (KeyboardInterrupt, Exception) as error:
        # An import that is interrupted may raise an error of its own instead.
        if signals or isinstance(error, KeyboardInterrupt):
            return _stopped(signals[0] if signals else signal.SIGINT)
        if not isinstance(error, ConfigError):
            raise
        print(error, file=sys.stderr)
        return 2


def _stopped(number: int) -> int:
    print("\nStopped. The same command carries on from here.", file=sys.stderr)
    # CPython ends itself with SIGINT if its last `exec` of a string was interrupted, even though
    # the exception was caught. Dataclasses make such calls during imports. One more clears that.
    exec("")
    return 128 + number


def _dispatch(words: list[str]) -> int:
    module = "sweep"
    if words and "=" not in words[0] and not words[0].startswith(("-", "~")):
        name = words.pop(0)
        if name.lower() not in COMMANDS:
            raise ConfigError(
                f"{name}: neither a command ({', '.join(COMMANDS)}) nor an override, KEY=VALUE."
                + suggestion(name, COMMANDS)
            )
        module = COMMANDS[name.lower()][0]
    if Path("mlflow.db").is_file():  # a copy of it may still point at the original's files
        import_module("mimoexp.mlflow_log.locations").localise()
    return int(import_module(f"mimoexp.cli.{module}").main(words))


def agrees(question: str) -> bool:
    """Only a typed yes is one. With no terminal to ask at, the answer is no."""
    with suppress(EOFError):
        if sys.stdin is not None and sys.stdin.isatty():
            return input(f"{question} [y/N] ").strip().lower() in ("y", "yes")
    return False
