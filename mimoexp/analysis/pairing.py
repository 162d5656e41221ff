"""Which keys decide that a run and a baseline run stand at the same point of a sweep."""

from collections.abc import Sequence

from mimoexp._groups import GROUPS
from mimoexp.analysis.grouping import Row, follows


def pairing_keys(
    bases: Sequence[Row],
    others: Sequence[Row],
    free: Sequence[str] = (),
    *,
    one_change: bool = False,
) -> list[str]:
    """The keys in which partners must agree: those that tell the bases apart, but for `free`.

    A swept key must agree, but not a key that follows from it: one MCS index has another
    modulation in another table. The swept key is the one whose values both sides share most.
    If the others are `one_change` to the bases, they show what was swept where a base is missing.
    """
    sides = [bases, others] if one_change else [bases]
    common = {key for row in bases for key in row} & {key for row in others for key in row}

    def rank(key: str) -> tuple[int, bool, bool, str]:
        shared = {row.get(key) for row in bases} & {row.get(key) for row in others}
        is_index = all(type(value) is int for value in shared)
        return -len(shared), key not in GROUPS, not is_index, key

    chosen: list[str] = []
    for key in sorted(common.difference(free), key=rank):
        known = chosen if key in GROUPS else [*chosen, *free]
        if not all(follows([row for row in side if key in row], key, known) for side in sides):
            chosen.append(key)
    return chosen
