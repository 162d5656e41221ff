"""Plain text that fits a terminal."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

WIDTH = 80
_GAP = "  "
_MAX_KEYS = 40  # wider than this, the names of the rows are listed apart
Columns = Mapping[str, Sequence[str]]


def printable(text: str) -> str:
    """A label cannot break a line or steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def wrapped(*texts: str, indent: str = "") -> list[str]:
    """Each text begins a line."""
    wrapper = textwrap.TextWrapper(WIDTH, indent, indent + "  ", break_on_hyphens=False)
    return [line for text in texts for line in wrapper.wrap(printable(text))]


def tabulated(keys: Columns, *groups: Columns, optional: Sequence[str] = ()) -> list[str]:
    """Columns beside the keys that name the rows. What does not fit continues in a block below.

    Groups share a block only if they fit in it whole. An `optional` column never starts one.
    """
    lines: list[str] = []
    if _width(keys) > _MAX_KEYS:
        keys, lines = _numbered(keys)
    room = WIDTH - _width(keys)
    blocks: list[dict[str, Sequence[str]]] = [{}]
    for given in groups:
        group = {name: cells for name, cells in given.items() if any(cells)}
        if blocks[-1] and _width(blocks[-1] | group) >= room:
            blocks.append({})
        for name in reversed(optional):
            if _width(group) + len(_GAP) > room:
                group.pop(name, None)
        for name, cells in group.items():
            if blocks[-1] and _width(blocks[-1] | {name: cells}) + len(_GAP) > room:
                blocks.append({})
            blocks[-1][name] = cells
    for block in [each for each in blocks if each] or [{}]:
        columns = [[name, *cells] for name, cells in [*keys.items(), *block.items()]]
        sizes = [max(map(len, column)) for column in columns]
        lines += [""] * bool(lines)
        for row in zip(*columns, strict=True):
            if block is not blocks[0] and not any(row[len(keys) :]):
                continue
            line = printable(_GAP.join(map(str.ljust, row, sizes))).rstrip()
            lines += [line] if len(line) <= WIDTH else wrapped(line)
    return lines


def shortened(lines: Sequence[str], limit: int, rest: str) -> list[str]:
    """At most about `limit` lines, and then where the others are."""
    if len(lines) <= limit + 2:
        return list(lines)
    return [*lines[:limit], *wrapped(f"... and {len(lines) - limit} more lines: see {rest}.")]


def _width(columns: Columns) -> int:
    sizes = [max(map(len, [name, *cells])) for name, cells in columns.items()]
    return sum(sizes) + len(_GAP) * (len(sizes) - 1)


def _numbered(keys: Columns) -> tuple[Columns, list[str]]:
    """Long names as numbers, and the list that explains them. A short last key stays."""
    *others, last = keys
    kept = {last: keys[last]} if others and _width({last: keys[last]}) < _MAX_KEYS / 2 else {}
    named = [name for name in keys if name not in kept]
    rows = [
        ", ".join(
            f"{name}={cell}" if len(named) > 1 and name != "variant" else cell
            for name, cell in zip(named, row, strict=True)
            if cell
        )
        for row in zip(*(keys[name] for name in named), strict=True)
    ]
    numbers = {row: f"#{number}" for number, row in enumerate(dict.fromkeys(rows), 1)}
    listed = wrapped(*(f"{number} {row}" for row, number in numbers.items()))
    return {"#": [numbers[row] for row in rows], **kept}, listed


def markdown(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [titles, ["---"] * len(titles), *rows]
    cells = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(line)} |\n" for line in cells)
