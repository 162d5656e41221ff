"""Cuts a command line into words, and takes its flags out of them."""

import os
import re
import shlex
from collections.abc import Collection, Iterable

from mimoexp._errors import ConfigError

MODES = ("-m", "--multirun", "-r", "--run")  # Hydra's; a sweep needs none of them


def split(line: str, windows: bool = os.name == "nt") -> list[str]:
    r"""The words as a shell would give them, but a backslash in a path stays.

    >>> print(*split(r"output=C:\new\a.csv 'a=b c' snr=range(0, 21, 5)"), sep=" | ")
    output=C:\new\a.csv | a=b c | snr=range(0,21,5)
    """
    literal = r"\\" if windows else r"""\\(?![\s'"()\[\]{}$])"""
    try:
        pieces = shlex.split(re.sub(literal, "\0", line))
    except ValueError as error:
        raise ConfigError(f"{line}: {str(error).lower()}.") from None
    words: list[str] = []
    for piece in pieces:
        if words and words[-1].endswith(",") and not re.match(r"[^)\]}]*=|-[-a-z]", piece):
            words[-1] += piece  # a space after a comma does not end a list
        else:
            words.append(piece)
    return [word.replace("\0", "\\") for word in words]


def take_option(words: Iterable[str], names: Collection[str]) -> tuple[list[str], list[str]]:
    """The values of a flag, given as `--flag VALUE` or `--flag=VALUE`, and the other words."""
    values, others, rest = [], [], iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        if name not in names:
            others.append(word)
        elif value := value if equals else next(rest, ""):
            values.append(value)
        else:
            raise ConfigError(f"{name} needs a value.")
    return values, others
