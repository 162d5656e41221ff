"""Errors that are the user's to mend. The command line prints them without a traceback."""

import traceback
from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class ConfigError(ValueError):
    """The request cannot be carried out as written."""


class SettingError(ConfigError):
    """One key has a value that is not allowed."""

    def __init__(self, key: str, value: object, problem: str) -> None:
        super().__init__(key, value, problem)
        self.key, self.value, self.problem = key, value, problem

    def __str__(self) -> str:
        return f"{self.key}={'null' if self.value is None else self.value}: {self.problem}"

    def under(self, group: str) -> "SettingError":
        """The same error under its override name, which a part does not know."""
        return SettingError(f"{group}.{self.key}", self.value, self.problem)


class IncompatibleError(ConfigError):
    """Each setting is valid, but together they make no sense. A grid skips such a point."""


class StoreError(ConfigError):
    """The stored runs, on disk or in MLflow, cannot give what was asked."""


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence naming the nearest known name, or nothing."""
    by_lower_case = {each.lower(): each for each in known}
    shuffled = [each for each in by_lower_case if sorted(each) == sorted(name.lower())]
    nearest = get_close_matches(name.lower(), shuffled or by_lower_case, 1, 0 if shuffled else 0.6)
    return f" Did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


def same_name(name: str, known: Iterable[str]) -> str | None:
    """The known name that this one spells, in any letter case where that is unambiguous."""
    matches = [each for each in known if each.lower() == name.lower()]
    if name in matches:
        return name
    return matches[0] if len(matches) == 1 else None


def place_of(error: BaseException) -> str:
    """An exception in one line, with the line of code that raised it."""
    frames = traceback.extract_tb(error.__traceback__)
    named = [frame for frame in frames if not frame.filename.startswith("<")]
    place = f" ({Path(named[-1].filename).name}, line {named[-1].lineno})" if named else ""
    unplaced = isinstance(error, SyntaxError | ImportError | AttributeError)
    return f"{type(error).__name__}: {first_line(error)}{'' if unplaced else place}"


def first_line(error: BaseException) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__
