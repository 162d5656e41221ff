"""YAML as people mean it: numbers are decimal, and labels stay as they were typed."""

import re
from collections.abc import Iterator
from typing import Any

import yaml
from yaml.constructor import ConstructorError

from mimoexp._settings import as_number
from mimoexp.config.values import CALL

_TAG = "tag:yaml.org,2002:"
_WHOLE = re.compile(r"^(?:[-+]?[0-9]+(?:_[0-9]+)*|0x[0-9a-fA-F]+)$")
_REAL = re.compile(
    r"""^(?:[-+]?(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?
        |[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))$""",
    re.VERBOSE,
)
# Keys whose values are names, however much they look like numbers or switches.
_NAMES = re.compile(r"variant|title|says|output|(.*\.)?(experiment|path|variable)")
_FIGURE_NAMES = ("name", "xlabel", "ylabel")
_SELECTIONS = ("where", "theory_of", "of", "against", "at", "minus")
_MAX_NODES = 10**6  # aliases can make a short file a huge one


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [each for each in resolvers if each[0].endswith(("bool", "null", "merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


_Loader.add_implicit_resolver(f"{_TAG}int", _WHOLE, list("-+0123456789"))
_Loader.add_implicit_resolver(f"{_TAG}float", _REAL, list("-+0123456789."))
_Loader.add_constructor(f"{_TAG}int", lambda _, n: int(n.value, 16 if "x" in n.value else 10))


def load(text: str) -> Any:
    """Plain data, with text for keys. Raises `yaml.YAMLError`.

    >>> load("{on: 050, 0.10: off, ratio: 1:20, variant: [on, 0.10], step: interval(0, 1)}")
    {'on': 50, '0.10': False, 'ratio': '1:20', 'variant': ['on', '0.10'], 'step': 'interval(0,1)'}
    """
    loader = _Loader(text)
    budget = iter(range(_MAX_NODES))

    def read(node: Any, path: tuple[str, ...]) -> Any:
        if next(budget, None) is None or len(path) > 50:
            raise ConstructorError(None, None, "it is nested without end", node.start_mark)
        if isinstance(node, yaml.SequenceNode):
            rest = iter(node.value)
            return [read(_whole_call(each, rest), path) for each in rest]
        if isinstance(node, yaml.MappingNode):
            return {key: read(each, (*path, key)) for key, each in _entries(loader, node)}
        if node.tag != f"{_TAG}null" and _is_name(path):
            return node.value
        value = loader.construct_object(node)
        if not isinstance(value, bool | int | float | str | None):
            raise ConstructorError(None, None, f"{node.tag} is not supported", node.start_mark)
        return as_number(value) if _selects(path) else value

    try:
        root = loader.get_single_node()
        return None if root is None else read(root, ())
    except (RecursionError, ValueError, KeyError) as error:  # PyYAML's own, on odd tags
        raise yaml.YAMLError(f"cannot read {error}") from None


def _is_name(path: tuple[str, ...]) -> bool:
    in_figure = path[:1] == ("plot",) and path[-1] in _FIGURE_NAMES
    return in_figure or bool(path and _NAMES.fullmatch(path[-1]))


def _selects(path: tuple[str, ...]) -> bool:
    """Whether a value picks runs for a figure or a claim, where no annotation says its type."""
    return len(path) > 2 and path[0] in ("plot", "claims") and path[1] in _SELECTIONS


def _entries(loader: _Loader, node: Any) -> list[tuple[str, Any]]:
    entries: dict[str, Any] = {}
    merged = yaml.MappingNode(node.tag, [])
    pairs = iter(node.value)
    for key, value in pairs:
        if not isinstance(key, yaml.ScalarNode):
            raise ConstructorError(None, None, "a key must be a name", key.start_mark)
        if key.tag == f"{_TAG}merge":
            merged.value.append((key, value))
        elif key.value in entries:
            raise ConstructorError(None, None, f"found duplicate key {key.value}", key.start_mark)
        else:
            later = (name for name, _ in pairs) if node.flow_style else iter(())
            entries[key.value] = _whole_call(value, later)
    loader.flatten_mapping(merged)
    return list(({key.value: value for key, value in merged.value} | entries).items())


def _whole_call(node: Any, later: Iterator[Any]) -> Any:
    """Inside brackets, YAML cuts `interval(0.5,1)` at its comma. Join it again."""
    if not isinstance(node, yaml.ScalarNode) or node.style or not CALL.match(node.value):
        return node
    text = node.value
    while text.count("(") > text.count(")") and (piece := next(later, None)):
        text += f",{piece.value}"
    return yaml.ScalarNode(node.tag, text)
