"""Finds the built-in YAML folders, and reads YAML as people's editors save it."""

import re
from pathlib import Path
from typing import Any

import yaml

from mimoexp._errors import ConfigError, first_line, same_name
from mimoexp.channels.recorded.formats.text import marked_encoding
from mimoexp.config import yaml_reader
from mimoexp.store.code import PACKAGE


def built_in(folder: str) -> Path:
    """`conf` or `experiments`: inside the package in a wheel, beside it in a checkout."""
    packaged = PACKAGE / f"_{folder}"
    return packaged if packaged.is_dir() else PACKAGE.parent / folder


def yaml_files(folder: Path, pattern: str = "*") -> dict[str, Path]:
    """Each YAML file by its path below the folder, without the suffix."""
    return {
        path.relative_to(folder).with_suffix("").as_posix(): path
        for path in sorted(folder.glob(pattern))
        if path.suffix.lower() in (".yaml", ".yml") and not path.name.startswith(".")
    }


def clash(name: str, theirs: dict[str, Path], ours: dict[str, Path]) -> str | None:
    """What is wrong if a user's file has a built-in's name, and is not that file or a copy."""
    own, original = same_name(name, theirs), same_name(name, ours)
    if own and original and theirs[own].read_bytes() != ours[original].read_bytes():
        return f"{theirs[own]} has the name of the built-in {original}. Rename it."
    return None


def refuse_clash(name: str, theirs: dict[str, Path], ours: dict[str, Path]) -> None:
    """A name must mean one thing, whichever folder a command is run from."""
    if problem := clash(name, theirs, ours):
        raise ConfigError(problem)


def read_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise ConfigError(f"Cannot read {path}: {error.strerror}.") from None
    text = content.decode(marked_encoding(content) or "utf-8-sig", errors="replace")
    lines = text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a").splitlines()
    for number, line in enumerate(lines, 1):
        # A legacy code page does no harm in a comment; in a value it would be a guess.
        if re.search("[\ufffd\0]", line.partition("#")[0]):
            raise ConfigError(f"{path}, line {number}: this is not UTF-8. Save the file as UTF-8.")
    return "\n".join(line.expandtabs(4) for line in lines) + "\n"


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml_reader.load(read_text(path))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Indent with spaces, not tabs." if b"\t" in path.read_bytes() else ""
        raise ConfigError(f"{path}{line}: this is not YAML ({error.problem}).{hint}") from None
    except yaml.YAMLError as error:
        raise ConfigError(f"{path}: this is not YAML ({first_line(error)}).") from None
    if not isinstance(content, dict | None):
        raise ConfigError(f"{path} must hold `key: value` lines.")
    return content or {}


def summary(path: Path) -> str:
    """The comment on a file's first line."""
    try:
        line = read_text(path).lstrip("-\n ").partition("\n")[0]
    except ConfigError as error:
        return str(error)
    return line.lstrip("# ").rstrip() if line.startswith("#") and "@package" not in line else ""
