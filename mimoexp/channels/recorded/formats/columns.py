"""Which columns of a log hold the channel, by their titles and their numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from mimoexp._arrays import Complex
from mimoexp._errors import ConfigError
from mimoexp.channels.recorded.formats.contents import Numbers
from mimoexp.channels.recorded.formats.parts import Pair, from_polar, is_part, pairs_among, words

# Each is matched against a title's `words`.
_READING = re.compile(
    r"rssi?|rsrp|rsrq|\b(si?nr|noise|agc|mac|seq\w*|count\w*|cnt|mcs|rate|cfo|temp\w*|label"
    r"|len(gth)?|n ?[rt]x|perm|lat\w*|lon|longitude|speed|position|dist\w*)\b|^(channel|bandwidth)$"
)
_CLOCK = re.compile(
    r"|t|n|id|unnamed \d+|t [mnu]?s|(.* )?(time|timestamp|ts|tsf|date|datetime|index|idx|step"
    r"|sample|row|packet|pkt|frame|sfn|slot|symbol|snapshot)( .*)?"
)
_INDEX = re.compile(r"(?!.*(time|step|sample|row|packet|pkt|frame|slot|sym|snap)).+ (index|idx)")
_AXES = {  # of a log with a row for each subcarrier or antenna; "" may be either side
    "subcarrier": r"(sub ?)?carrier|sc|sub ?(c|band)?|tone|(fft )?bin|k|freq(uency)?|p?rb",
    "tap": r"tap",
    "path": r"path|delay",
    "rx": r"rx( ?ant(enna)?| chain| port)?|core",
    "tx": r"tx( ?ant(enna)?| chain| port)?|(spatial )?stream|layer",
    "trial": r"trial|run|user|ue",
    "": r"ant(enna)?|link|chain|port",
}
_NUMBERED = r"( ?(index|idx|id|no|num|number)| \w?hz| [mg] hz| \w?s)?"
_LETTER = re.compile(r"\b[a-f]\b")  # which may number an antenna
_FEWEST_ROWS = 16  # to judge a column by its numbers


class Column(NamedTuple):
    title: str
    numbers: list[complex]  # from some of its rows
    is_complex: bool  # as it is written, even with an imaginary part of 0
    is_words: bool


class Layout(NamedTuple):
    gains: list[int]  # the columns that are the channel as they stand
    pairs: Sequence[Pair] = ()  # or else those that are joined
    keys: Sequence[int] = ()  # those that number an axis along the rows
    doubts: Sequence[str] = ()

    @property
    def used(self) -> list[int]:
        return self.gains or [at for pair in self.pairs for at in pair[:2]]

    def joined(self, values: Complex, names: Sequence[str]) -> Numbers:
        """The channel, from the columns that are used."""
        if not self.pairs:
            return values if values.imag.any() else values.real
        if not self.pairs[0].is_polar:
            return np.ascontiguousarray(values.real).view(np.complex128)
        parts = values.real.T
        starts = range(0, len(parts), 2)
        return np.transpose([from_polar(parts[n], parts[n + 1], names[n : n + 2]) for n in starts])


def layout_of(columns: Sequence[Column]) -> Layout:
    """The channel is the complex columns, or else the pairs of parts, or else the largest family.

    A family is the columns whose titles differ only in their numbers.
    """
    titles = [column.title for column in columns]
    stems = [re.sub(r"-?\d+", "#", words(title)) for title in titles]
    sizes = Counter(stems)
    is_alphabet = len(titles) > 8 and all(len(each) <= 1 for each in titles)  # k, i, q mean nothing
    real = [at for at, each in enumerate(columns) if not any(z.imag for z in each.numbers)]
    keys = [at for at in real if _axis_of(titles[at]) is not None and not is_alphabet]
    known = {*keys, *(at for at in real if _is_label(columns[at], sizes[stems[at]] == 1))}
    rest = [at for at in range(len(columns)) if at not in known]
    if not rest:
        raise ConfigError(f"by their titles, none of the columns {listed(titles)} is a channel.")
    pairs, gains = [], []
    if families := {stems[at] for at in rest if columns[at].is_complex}:
        gains = [at for at in rest if stems[at] in families or not any(columns[at].numbers)]
    elif is_alphabet or not (
        pairs := pairs_among(["" if at in known else each for at, each in enumerate(titles)])
    ):
        largest = max(sizes[stems[at]] for at in rest)
        gains = [at for at in rest if sizes[stems[at]] == largest]
    used = {*gains, *(at for pair in pairs for at in pair[:2])}
    doubts = []
    if unknown := [titles[at] for at in rest if at not in used]:
        doubts.append(
            f"the columns {listed(unknown)} are left out, since their titles are unlike the "
            "channel's. If one numbers the subcarriers or antennas, title it subcarrier, rx or tx."
        )
    firsts = gains or [pair.first for pair in pairs]
    kinds = {_LETTER.sub("", stems[at]).strip(" #"): titles[at] for at in firsts}
    if lone := [titles[at] for at in gains if is_part(titles[at]) and not families]:
        doubts.append(
            f"the titles {listed(lone)} name parts that do not pair up, so the columns are read as "
            "they stand. Title them as h1_real and h1_imag, or as h1_amplitude and h1_phase."
        )
    elif len(kinds) > 1 and max(map(len, kinds.values())) > 1:
        doubts.append(
            f"the columns {listed([*kinds.values()])} have unlike titles, and all are replayed as "
            "channel. Remove any that hold something else."
        )
    return Layout(gains, pairs, keys, doubts)


def gathered(
    values: Complex, keys: list[tuple[object, ...]], titles: list[str]
) -> tuple[Complex, list[tuple[str, int]]]:
    """One row per sample of time, from a row per subcarrier or antenna; and the axes in a row."""
    counts = Counter(keys)
    totals = [len({key[:at] for key in counts}) for at in range(len(titles) + 1)]
    if len(set(counts.values())) > 1 or any(b % a for a, b in pairwise(totals)):
        raise ConfigError(
            f"the columns {listed(titles)} give each subcarrier or antenna its own rows, and some "
            "have fewer rows than others. Save a row of each for every sample of time."
        )
    lengths = [b // a for a, b in pairwise(totals)]
    axes = [(_axis_of(title) or "", n) for title, n in zip(titles, lengths, strict=True) if n > 1]
    order = sorted(range(len(keys)), key=keys.__getitem__)
    by_time = values[order].reshape(len(counts), -1, values.shape[1]).swapaxes(0, 1)
    return by_time.reshape(len(by_time), -1), axes


@np.errstate(all="ignore")
def about_values(values: Complex, names: Sequence[str]) -> list[str]:
    """Titles may be missing or mean nothing, so the numbers are asked too."""
    if len(values) < _FEWEST_ROWS:
        return []
    doubts = []
    steps, is_whole = np.diff(values, axis=0), values == values.round()
    jumps = np.nansum(abs(steps), axis=1)
    if jumps[0] > 5 * jumps[1:].max() or (is_whole[0].all() and is_whole[1:].mean() < 0.1):
        doubts.append("the first row is unlike the others. If it holds titles, put # before it.")
    real, rise = values.real, steps.real
    usual, offset = np.median(rise, axis=0), abs(real.mean(0)) / real.std(0)
    counts = (usual != 0) & (np.isclose(rise, usual, 1e-6, 0) | (real[1:] == real.min(0))).all(0)
    # A slow channel also rises or keeps its sign, so these two count only among lively columns.
    rises = (rise >= 0).all(0) & (np.median(np.sum(rise[1:] * rise[:-1] < 0, axis=0)) > 8)
    is_level = (offset > 6) & (np.median(np.nan_to_num(offset)) < 1.2)
    is_coarse, is_real = is_whole.all(0) & ~is_whole.all(), ~values.imag.any(0)
    odd = (counts | rises | is_level | is_coarse | ~is_real.all()) & is_real & real.any(0)
    if odd.any():
        doubts.append(
            f"the columns {listed([*compress(names, odd)])} look like a time, a "
            "counter or an RSSI, and are replayed as channel. Remove them, or title them so."
        )
    return doubts


def listed(titles: Sequence[str], most: int = 8) -> str:
    return " ".join(title[:20] for title in titles[:most]) + " ..." * (len(titles) > most)


def _axis_of(title: str) -> str | None:
    fitting = (k for k, v in _AXES.items() if re.fullmatch(f"({v}){_NUMBERED}", words(title)))
    return next(fitting, None)


def _is_label(column: Column, is_alone: bool) -> bool:
    title = words(column.title)
    if column.is_words or _READING.search(title):
        return True
    if not _CLOCK.fullmatch(title) or (is_part(title) and not is_alone):
        return False
    numbers = [each.real for each in column.numbers]
    rises = numbers == sorted(numbers) and len(set(numbers)) > 1
    is_vague = title in ("t", "n", "id", "idx", "index") or _INDEX.fullmatch(title)
    return rises or (is_alone and not is_vague)
