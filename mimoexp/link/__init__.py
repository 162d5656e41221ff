"""The loops that join the parts into a link and score it. Only the options are public."""

from typing import Any

from mimoexp._kernels import require_compiler
from mimoexp.link.auto import Auto
from mimoexp.link.base import Link, LinkKind, Parts, Settings
from mimoexp.link.slot.nr import Nr
from mimoexp.link.sounding.option import Sounding
from mimoexp.trackers.released import adapt

__all__ = ["Auto", "Link", "LinkKind", "Nr", "Parts", "Settings", "Sounding", "make_link"]


def make_link(link: LinkKind | None = None, **given: Any) -> Link:
    """Join `Parts` under `Settings`, or raise a `ConfigError` that says why they do not fit."""
    require_compiler()
    parts = Parts(**{group: adapt(given.pop(group)) for group in Parts._fields if group in given})
    return (link or Auto()).join(parts, Settings(**given))
