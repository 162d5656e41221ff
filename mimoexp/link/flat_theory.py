"""Which bounds and closed forms hold for a link."""

from mimoexp.link.base import Link, Theory


def flat_theory(link: Link) -> Theory:
    return {}, {}
