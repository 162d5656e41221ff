"""A link on its way to a worker."""

import io
import marshal
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, lru_cache
from importlib import import_module
from types import CodeType, ModuleType
from typing import Any

import cloudpickle

_CACHED_FUNCTION = type(lru_cache(len))
_unpacked: dict[tuple[bytes, object], Any] = {}  # in a worker: the links of its latest task


class PickledLink:
    """The user's modules travel inside, since a worker may not have their files."""

    def __init__(
        self, link: Any, own_modules: Iterable[ModuleType], libraries: Iterable[str] = ()
    ) -> None:
        """`libraries` are imported with it: before their threads are limited, and off the clock."""
        self._modules, self._libraries = set(own_modules), sorted(libraries)
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in self._modules if module.__name__ not in registered]
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        try:
            content = io.BytesIO()
            _Pickler(content).dump(link)
            self._content = content.getvalue()
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        # Unpickled at home, a class would have its methods replaced by copies with frozen globals.
        self._link = link

    def __getstate__(self) -> dict[str, Any]:
        return {"_content": self._content, "_libraries": self._libraries, "_link": None}

    def like(
        self, link: Any, modules: Iterable[ModuleType] = (), libraries: Iterable[str] = ()
    ) -> "PickledLink":
        """Another link, which needs what this one does and perhaps more."""
        return PickledLink(link, {*self._modules, *modules}, {*self._libraries, *libraries})

    def open(self, adapt: Callable[[Any], None] | None = None) -> Any:
        """The link. `adapt` changes a worker's copy of it, once."""
        for name in self._libraries:
            with suppress(Exception):  # the code that needs it will say so
                import_module(name)
        if self._link is not None:
            return self._link
        if (link := _unpacked.get((self._content, adapt))) is None:
            link = pickle.loads(self._content)
            if adapt:
                adapt(link)
            _unpacked[self._content, adapt] = link
        return link

    @staticmethod
    def keep_only(wanted: Iterable["PickledLink"]) -> None:
        """Forget other links: unpickling a newer version of a user's class changes them too."""
        contents = {each._content for each in wanted}
        for key in list(_unpacked):
            if key[0] not in contents:
                _unpacked.pop(key, None)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):  # cloudpickle drops the file's name from tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, cached_property):  # it holds a lock
            return cached_property, (value.func,), {"attrname": value.attrname}
        own = ("__main__", *cloudpickle.list_registry_pickle_by_value())
        if isinstance(value, _CACHED_FUNCTION) and value.__module__ in own:  # it would go by name
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)
