"""The decorators that compile the engine's kernels, and cache them safely."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numba.extending
from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.serialize import dumps

from capvis.engine.simd.linking import LinkOnlyCompiler
from capvis.parsing import SettingError


def fingerprint(folder: Path) -> str:
    """Return a short hash of all the Python source in this folder and its subfolders."""
    sources = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:10]


# numba notices a change only in a kernel's own file, not in the files that it calls. With this in
# each kernel's name, any change to the engine misses the cache. A kernel must therefore bake in no
# constant from outside the engine, and a test checks that.
_FINGERPRINT = fingerprint(Path(__file__).parent.parent)

# Kernels allocate nothing, so they can do without reference counting (_nrt).
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {
    "no_cpython_wrapper": True,
    "pipeline_class": LinkOnlyCompiler,
}


class _ChecksummedCode(CompileResultCacheImpl):
    """Stores compiled code with a checksum. Damaged code can unpickle, and then crash when run."""

    def reduce(self, cres: Any) -> tuple[bytes, bytes]:
        """Return the checksum and the bytes of a compilation's result."""
        code = dumps(super().reduce(cres))
        return hashlib.sha256(code).digest(), code

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        """Return the result that `reduce` stored, or raise ValueError if it has changed."""
        checksum, code = payload
        if hashlib.sha256(code).digest() != checksum:
            raise ValueError("The cached code is damaged.")
        return super().rebuild(target_context, pickle.loads(code))


class _FaultTolerantCache(FunctionCache):
    """A numba cache that treats a damaged file or a full disk as a cache miss."""

    _impl_class = _ChecksummedCode

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the cached code, or None if it is missing or cannot be read."""
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        """Save compiled code, and ignore any failure to do so."""
        with suppress(Exception):
            super().save_overload(sig, data)


def require_compiler() -> None:
    """Raise a `SettingError` if numba's compiler has been disabled."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        raise SettingError(
            "NUMBA_DISABLE_JIT is set, but capvis's samplers only run compiled, so unset it."
        )


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls. It releases the GIL, so threads run in parallel."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Refuses when called, not now, so that whatever needs no sampler still works.
        return lambda *arguments, **named: require_compiler()
    function.__qualname__ += "_" + _FINGERPRINT
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder is writable: compile at every start instead
        compiled._cache = _FaultTolerantCache(function)
    return compiled


def routine(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only other compiled functions call."""
    # Unless it is given, a function inherits `forceinline` from its first caller.
    return numba.njit(forceinline=False, **_INNER_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a short function into each compiled function that calls it."""
    return numba.njit(forceinline=True, **_INNER_OPTIONS)(function)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    """Define a compiled function that emits LLVM instructions. Callers omit its first argument."""
    return numba.extending.intrinsic(definition)
