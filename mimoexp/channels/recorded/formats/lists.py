"""Tables whose cells hold whole lists, as pandas and the ESP32 write them."""

import csv
import io
import re

_BRACKETED = re.compile(r'"[^"]*"|\[.*\]')
_BRACKETS = re.compile(r"np\.\w+|array|[][(){}]")
_GAP_IN_COMPLEX = re.compile(r"(?<=[\d.])\s++(?=[+-] *[\d.]++(e[+-]\d+)?j)|(?<=[+-]) +")
_FEWEST_BARE = 4  # numbers in a cell with no brackets; fewer may be a date


def unfolded(text: str) -> str | None:
    """The same table with a titled column for each entry of a list; None if it has no lists."""
    first_line = _BRACKETED.sub("", text.lstrip().partition("\n")[0])
    separator = max(",;\t", key=first_line.count)
    try:
        rows = [*filter(None, csv.reader(io.StringIO(text), delimiter=separator))]
    except csv.Error:
        return None
    if len(rows) < 2:
        return None
    is_titled = not any(map(_entries, rows[0]))
    lengths = [len(_entries(cell)) for cell in rows[1]]
    if not any(lengths) or len(rows[0]) != len(lengths) or not (is_titled or "[" in text):
        return None
    titles = []
    for title, length in zip(rows[0], lengths, strict=True):
        if not length:
            titles.append(title if is_titled else "label")
        elif "CSI_DATA" in rows[1]:  # the ESP32 puts each imaginary part first
            titles += [f"csi {at // 2} {'real' if at % 2 else 'imag'}" for at in range(length)]
        else:
            titles += [f"{title if is_titled else 'entry'} {at}" for at in range(length)]
    body = ([n for cell in row for n in _entries(cell) or [cell]] for row in rows[is_titled:])
    csv.writer(table := io.StringIO(), lineterminator="\n").writerows([titles, *body])
    return table.getvalue()


def _entries(cell: str) -> list[str]:
    bare = _GAP_IN_COMPLEX.sub("", _BRACKETS.sub(" ", cell))
    entries = re.findall(r"[^\s,;]+", bare)
    is_list = len(entries) >= (2 if cell.lstrip().startswith(("[", "{")) else _FEWEST_BARE)
    return entries if is_list and re.match(r"[-+]?(\.?\d|nan)", entries[0]) else []
