"""JSON, as one value or as one record per line."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from mimoexp.channels.recorded.formats.contents import Array, Other, Variables, stack_of, struct_of
from mimoexp.channels.recorded.formats.text import read_text

_START = re.compile(r'\s*(\{\s*"|\[\s*[{"]|\[ *\n)')


def is_json(path: Path, text: str) -> bool:
    """A table may have its rows in brackets too."""
    return bool(_START.match(text)) or (text.startswith("[") and "json" in path.suffix.lower())


@contextmanager
def read_json(path: Path) -> Iterator[Variables]:
    text = read_text(path)
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise ValueError(f"as JSON: {error}") from None
        value = [json.loads(line) for line in text.splitlines() if line.strip()]
    yield _variables(value)


def _variables(value: Any) -> Variables:
    if isinstance(value, dict):
        return struct_of((name, _variables(each)) for name, each in value.items())
    with suppress(ValueError):  # lists of unequal lengths
        if (numbers := np.array(value)).dtype.kind in "iuf":
            return {"": Array.of(numbers)}
    if isinstance(value, list):
        return stack_of([*map(_variables, value)], (len(value),))
    return {"": Other("JSON text or null")}
