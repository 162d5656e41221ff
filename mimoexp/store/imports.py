"""Finds what a piece of code imports. It reads bytecode, since a notebook's class has no file."""

import dis
from collections.abc import Iterator
from importlib.util import resolve_name
from types import CodeType


def imports(code: CodeType, package: str | None) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each module, with the names taken from it. `import a` takes none."""
    for each in nested(code):
        if dis.opmap["IMPORT_NAME"] not in each.co_code[::2]:
            continue
        steps = [step for step in dis.get_instructions(each) if step.opname != "EXTENDED_ARG"]
        for level, names, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME" and (package or not level.argval):
                yield resolve_name("." * level.argval + step.argval, package), names.argval or ()


def imported_modules(code: CodeType, package: str | None) -> Iterator[str]:
    """`from a import b` gives a and a.b, since b may be a module."""
    for module, names in imports(code, package):
        yield from (module, *(f"{module}.{name}" for name in names))


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)
