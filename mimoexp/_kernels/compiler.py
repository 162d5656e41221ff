"""The decorators through which all code is compiled."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba import extending

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: it assumes that NaN never occurs, and a diverging tracker must be noticed.
_OPTIONS = {"error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first call from Python, and keep the machine code on disk."""
    compiled = numba.njit(cache=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    # Numba notices changes to a kernel's own file only, not to what it inlines from here.
    index = compiled._cache._cache_file
    index._source_stamp = (index._source_stamp, _shared_source_digest())
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A function for kernels to call. It belongs in their file or in this package."""
    return cast(Function, extending.register_jitable(forceinline=True, **_OPTIONS)(function))


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """A function for kernels to call that writes its own LLVM instructions."""
    return cast(Callable[..., Any], extending.intrinsic(definition))


@cache
def _shared_source_digest() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
