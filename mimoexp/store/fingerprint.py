"""A digest of a user's code as it is loaded, which in a notebook need not be what is on disk."""

import dis
import hashlib
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from importlib.metadata import packages_distributions, version
from importlib.util import find_spec
from pathlib import Path
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import joblib
import numpy as np

from mimoexp.store.code import PACKAGE, without_prose
from mimoexp.store.imports import imported_modules, imports, nested

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_BOOKKEEPING = frozenset(
    {"__doc__", "__dict__", "__weakref__", "__annotations__", "__firstlineno__", "__slotnames__"}
    | {"__dataclass_fields__", "__dataclass_params__", "__parameters__", "__orig_bases__"}
    | {"__abstractmethods__", "_abc_impl", "__module__"}
)


class Fingerprint:
    """Follows a class to everything of the user's that it refers to: bases, helpers, constants."""

    def __init__(self, part: object) -> None:
        # The user's modules met on the way. Workers may not be able to import them.
        self.modules: set[ModuleType] = set()
        self.calls: set[str] = set()  # the classes, functions and modules of mimoexp that were met
        self.imported: set[str] = set()  # and those of any other package
        self._hash = hashlib.sha256()
        self._seen: dict[int, object] = {}
        self._add(part)
        name = getattr(part, "__module__", "")
        if not self._is_own(name) and not name.startswith("mimoexp."):
            self._add_installed(name)
        self.digest = self._hash.hexdigest()

    def _note(self, *words: object) -> None:
        self._hash.update(repr(words).encode())

    def _note_call(self, name: str) -> None:
        (self.calls if name.partition(".")[0] == "mimoexp" else self.imported).add(name)

    def _is_own(self, module_name: str | None) -> bool:
        module = sys.modules.get(module_name or "")
        if module is None or module_name == "__main__":
            return True
        if not _lies_with_user(vars(module).get("__file__"), vars(module).get("__path__")):
            return False
        self.modules.add(module)
        return True

    def _add(self, value: Any) -> None:
        if value is None or isinstance(value, str | bytes | int | float | complex | np.generic):
            self._note(value)
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            self._note(value.dtype, value.shape, hashlib.sha256(value.tobytes()).digest())
        elif isinstance(value, set | frozenset):
            self._note(sorted(map(repr, value)))
        elif isinstance(value, tuple):
            self._note("tuple", len(value))
            for each in value:
                self._add(each)
        elif id(value) in self._seen:
            self._note("again", list(self._seen).index(id(value)))
        else:
            self._seen[id(value)] = value
            self._add(self._contents(value))

    def _contents(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, list | dict):
            return tuple(value.items() if isinstance(value, dict) else value)
        if isinstance(value, np.ndarray):
            return value.shape, value.tolist()
        if isinstance(value, CodeType):
            return _instructions(value), value.co_exceptiontable, value.co_varnames
        if isinstance(value, ModuleType):
            self._note_call(value.__name__)
            own = self._is_own(value.__name__)
            contents = vars(value) if own else {}
            return value.__name__, *(
                each for each in contents.items() if not each[0].startswith("__")
            )
        if isinstance(value, type | FunctionType) and not (
            _is_made_by_a_call(value) or self._is_own(value.__module__)
        ):
            self._note_call(f"{value.__module__}.{value.__qualname__}")
            return value.__module__, value.__qualname__, getattr(value, "__wrapped__", None)
        if isinstance(value, type):
            members = vars(value).items()
            return value.__bases__, *(each for each in members if each[0] not in _BOOKKEEPING)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, property):
            return value.fget, value.fset
        if isinstance(value, partial):
            return value.func, value.args, value.keywords
        if isinstance(value, cached_property):
            return (value.func,)
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if hasattr(value, "__wrapped__"):  # Numba's kernels, cached functions, static methods
            return (value.__wrapped__,)
        if type(value).__module__.partition(".")[0] == "torch" and (state := _of_torch(value)):
            return type(value), *state
        if self._is_own(type(value).__module__) or type(value).__module__.startswith("mimoexp."):
            with suppress(Exception):  # pickle's view has slots, and a library base's state, too
                if not isinstance(reduced := value.__reduce_ex__(2), str):
                    return type(value), reduced[1:3], getattr(value, "__dict__", None)
            return type(value), getattr(value, "__dict__", None)
        try:
            return (joblib.hash(value),)
        except Exception:  # it holds a lambda, say, or it is no data: a lock, a descriptor
            return type(value), getattr(value, "__dict__", None)

    def _function(self, function: FunctionType) -> tuple[Any, ...]:
        names = sorted({name for code in nested(function.__code__) for name in code.co_names})
        used = tuple((n, function.__globals__[n]) for n in names if n in function.__globals__)
        for module, taken in imports(function.__code__, None):
            for name in [f"{module}.{each}" for each in taken] or [module.partition(".")[0]]:
                self._note_call(name)
        late = tuple(_late_imports(function))
        filled = [cell for cell in function.__closure__ or () if cell != CellType()]  # not empty
        cells = tuple(cell.cell_contents for cell in filled)
        return function.__code__, function.__defaults__, function.__kwdefaults__, cells, used, late

    def _add_installed(self, module_name: str) -> None:
        """A part from an installed package: that package's version, and the module's source."""
        packages = packages_distributions().get(module_name.partition(".")[0], [])
        self.calls.add("mimoexp")  # its code is not followed, so it may call any of ours
        self._note([version(package) for package in packages])
        members = vars(sys.modules[module_name]).values() if module_name in sys.modules else ()
        self.imported |= {each.__name__ for each in members if isinstance(each, ModuleType)}
        if file := getattr(sys.modules.get(module_name), "__file__", None):
            self._note(_content(file))


def _of_torch(value: Any) -> tuple[Any, ...]:
    """A pickled tensor holds its address, so equal networks would never hash alike."""
    if hasattr(value, "untyped_storage"):
        with suppress(Exception):  # NumPy lacks its type
            return (value.numpy(force=True),)
    return (vars(value),) if hasattr(value, "named_parameters") else ()


def is_users_module(name: str) -> bool:
    """Asking for a submodule imports its package, so only the top one is asked for."""
    top = find_spec(name.partition(".")[0])
    file = top.origin if top and top.has_location else None
    return top is not None and _lies_with_user(file, top.submodule_search_locations)


def _lies_with_user(file: str | None, folders: Any) -> bool:
    """A package without an `__init__.py` has folders but no file."""
    if not (place := file or next(iter(folders or ()), None)):
        return False
    path = Path(place).resolve()
    if {"site-packages", "dist-packages"} & set(path.parts):
        return False
    return not path.is_relative_to(PACKAGE) and not path.is_relative_to(_STANDARD_LIBRARY.resolve())


def _is_made_by_a_call(value: type | FunctionType) -> bool:
    """`make_dataclass`, and `type` with an abstract base, name their own module as the class's."""
    module = value.__module__
    return module in ("abc", "types") and not hasattr(sys.modules[module], value.__name__)


def _late_imports(function: FunctionType) -> Iterator[object]:
    """The user's modules that a function imports as it runs, which are not among its globals.

    Each comes with its file's content too: that is what a fresh worker will import.
    """
    for name in imported_modules(function.__code__, function.__globals__.get("__package__")):
        with suppress(Exception):  # it is no module, or the run will report why it fails
            if is_users_module(name):
                module = import_module(name)
                yield module, module.__file__ and _content(module.__file__)


def _content(file: str) -> str | bytes:
    content = Path(file).read_bytes()
    with suppress(SyntaxError, ValueError):  # it is compiled, or the run will report the mistake
        return without_prose(content)
    return content


def _instructions(code: CodeType) -> tuple[Any, ...]:
    """Constants by value, since a docstring is one too, and moves the others along."""
    steps: list[object] = [code.co_argcount, code.co_kwonlyargcount]
    for step in dis.get_instructions(code):
        is_constant = step.opcode in dis.hasconst
        steps += [step.opname, code.co_consts[step.arg or 0] if is_constant else step.arg]
    return *steps, code.co_names
