"""How the framework calls a part, whose author may have used our names for other things."""

from collections.abc import Callable, Mapping
from inspect import isroutine
from types import MethodType
from typing import Any


def hook(part: object, name: str) -> Callable[..., Any]:
    """A method of the part, even if a field or attribute of the same name hides it.

    >>> class Base:
    ...     def memory(self): return 0
    >>> class Mine(Base):
    ...     memory = 4
    >>> hook(Mine(), "memory")()
    0
    """
    found = getattr(part, name)
    if type(found) is MethodType or isroutine(found):  # the first test is the quick one
        return found
    defined = (vars(owner).get(name) for owner in type(part).__mro__)
    method: Any = next(filter(isroutine, defined))
    return method.__get__(part)  # type: ignore[no-any-return]


def is_built_in(part: object) -> bool:
    """Such a part never writes to an array that it was given or that it has yielded."""
    return type(part).__module__.startswith("mimoexp.")


def declare_by_defining(part_class: type, flags: Mapping[str, str]) -> None:
    """For `__init_subclass__`: to define a method is to set its flag, unless the class sets it."""
    own = vars(part_class)
    for method, flag in flags.items():
        if callable(own.get(method)) and flag not in own:
            setattr(part_class, flag, True)
