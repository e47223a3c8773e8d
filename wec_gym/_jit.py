"""How the project calls numba: strict arithmetic, and a disk cache that cannot go stale.

There is no fastmath. Every lane then rounds exactly as the single env does, whatever the vector width.
"""

import hashlib
import types
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

from wec_gym import _fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False}


def inline(function: Function) -> Function:
    """Let kernels call `function`, inlined. From Python it stays an ordinary function."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(
    function: Function, *, variant: str = "", uses: Iterable[str] = (), cached: bool = True
) -> Function:
    """Compile `function` on first use and cache it on disk.

    numba watches only the file that defines a function, so an edited callee would run stale. The cached
    name therefore carries a digest of all that `function` and the project's modules in `uses` depend on.
    `variant` keeps apart builds that must not share machine-code symbols.
    """
    digest = hashlib.sha256((variant + _fingerprint.digest(function, uses)).encode())
    named = types.FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    named.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:16]}"
    dispatcher = numba.njit(named, nogil=True, **_OPTIONS)
    if cached:
        with suppress(RuntimeError):  # No writable cache folder: compile in every process instead.
            dispatcher._cache = _LeanCache(named)
    return cast(Function, dispatcher)


class _LeanCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, which would double the time to a first step.

    That is safe because kernels call nothing of numba's runtime.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(OSError):
            return self._load_overload(signature, context)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # The name covers the code and its closure, which numba would pickle differently in each process.
        return signature, codegen.magic_tuple()
