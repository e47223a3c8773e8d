"""How the project calls numba: strict arithmetic, and a disk cache that cannot go stale.

There is no fastmath. Every lane then rounds exactly as the single env does, whatever the vector width.
"""

import gc
import hashlib
import logging
import multiprocessing
import sys
import types
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, partial
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core import ir
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.ir_utils import build_definitions, get_definition
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes, IRProcessing
from numba.extending import register_jitable

from wec_gym.engine import fingerprint
from wec_gym.support.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_KERNEL_OPTIONS = _OPTIONS | {"nogil": True}
_INLINE = "_wec_gym_inline"
# Those of numba's environment variables that change the machine code.
_SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT", "USING_SVML")


class _Fragment(JITCodeLibrary):  # type: ignore[misc]
    """The code of an inline function, which only ever runs as part of a kernel.

    numba would optimise each and make machine code of it, and again at every level of its callers. That is most of
    LLVM's time, so here it is left to the kernel.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironments(self._codegen)


class _WithoutEnvironments:
    """A fragment has no memory in which numba could store its Python environment, and a kernel needs none."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


def has(block: Any, member: str) -> bool:
    """Whether `block` has that constant or field. The branch that `if has(...)` does not take is never compiled.

    `block` must be an argument of the `inline` function that asks, and `member` a literal.
    """
    return member in block if isinstance(block, Mapping) else hasattr(block, member)


@register_pass(mutates_CFG=False, analysis_only=False)
class _AnswerHas(FunctionPass):  # type: ignore[misc]
    """Turns each call of `has` into a constant, so that numba prunes the other branch before it types it."""

    _name = "wec_gym_answer_has"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = state.func_ir
        assignments = [line for block in code.blocks.values() for line in block.find_insts(ir.Assign)]
        names = {
            line.target.name
            for line in assignments
            if isinstance(line.value, ir.Global) and line.value.value is has
        }
        for line in assignments:
            if line.target.name in names:
                line.value = ir.Const(None, line.loc)
            elif (
                isinstance(line.value, ir.Expr) and line.value.op == "call" and line.value.func.name in names
            ):
                block, member = (get_definition(code, argument) for argument in line.value.args)
                line.value = ir.Const(member.value in state.args[block.index].fields, line.loc)
        code._definitions = build_definitions(code.blocks)
        return bool(names)


class _FragmentCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _Fragment(target.codegen(), "fragment"), *rest)

    def define_pipelines(self) -> Any:
        (passes,) = super().define_pipelines()
        # These passes take a tenth of the time, and serve only arithmetic on whole arrays and nested functions.
        nests = any(isinstance(constant, types.CodeType) for constant in self.state.func_id.code.co_consts)
        idle = (NopythonRewrites,) if nests else (NopythonRewrites, InlineClosureLikes)
        passes.passes = [step for step in passes.passes if step[0] not in idle]
        passes.add_pass_after(_AnswerHas, IRProcessing)
        passes.finalize()
        return [passes]


INLINE_OPTIONS = _OPTIONS | {"forceinline": True, "pipeline_class": _FragmentCompiler}


def inline(function: Function) -> Function:
    """Let kernels call `function`, inlined. From Python it stays an ordinary function."""
    vars(function)[_INLINE] = True
    return cast(Function, register_jitable(**INLINE_OPTIONS)(function))


def is_inline(function: object) -> bool:
    return isinstance(function, types.FunctionType) and _INLINE in vars(function)


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError("wec-gym's plants run only as compiled code, so NUMBA_DISABLE_JIT must be unset")


def kernel(
    function: Function,
    *,
    variant: str = "",
    uses: Iterable[Any] = (),
    cached: bool = True,
    slow: bool = False,
) -> Function:
    """Compile `function` on first use and cache it on disk.

    numba watches only the file that defines a function, so an edited callee would run stale. The cached name
    therefore carries a digest of all that `function` reaches, and of what else it `uses`, such as the code that types
    its arguments. `variant` keeps apart builds that must not share machine-code symbols. The user is told once that a
    `slow` one is compiling.
    """
    named = types.FunctionType(
        function.__code__,
        function.__globals__,
        function.__name__,
        function.__defaults__,
        function.__closure__,
    )
    if numba.config.DISABLE_JIT:  # Importing must still work, as under a coverage tool.
        return cast(Function, lambda *_: require_compiler())
    dispatcher = numba.njit(named, **_KERNEL_OPTIONS)
    dispatcher._compiler.compile = partial(_compile, dispatcher._compiler.compile, slow)
    compile_ = dispatcher.compile

    def name_and_compile(signature: Any) -> Any:
        # Not before, since the module may define a callee further down, and importing should cost nothing.
        with global_compiler_lock:
            named.__qualname__ = f"{function.__name__}_{_digest(function, variant, tuple(uses))}"
            if cached:
                with suppress(RuntimeError, OSError):  # No writable cache folder: compile in every process.
                    dispatcher._cache = _LeanCache(named, signature, dispatcher.targetctx.codegen())
            return compile_(signature)

    dispatcher.compile = name_and_compile
    return cast(Function, dispatcher)


def _digest(function: Callable[..., Any], variant: str, uses: tuple[Any, ...]) -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    return fingerprint.digest(function, variant, uses, _KERNEL_OPTIONS, versions, settings)[:16]


def _compile(compile_: Callable[..., Any], slow: bool, *arguments: Any) -> Any:
    """numba calls this only for what its cache lacks."""
    if slow:
        _announce()
    # The compiler makes millions of objects that live until it ends, and the collector would walk them again and again.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return compile_(*arguments)
    finally:
        if collecting:
            gc.enable()


@cache
def _announce() -> None:
    if multiprocessing.parent_process() is None:  # Or else every worker would say it.
        logging.getLogger("wec_gym").warning(
            "wec-gym is compiling a kernel, which takes some seconds and is then cached."
        )


class _LeanCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first importing the whole compiler, which would double the time to a first step.

    That is safe because kernels call nothing of numba's runtime. The cache is only a shortcut, so a damaged file or a
    full disk means compiling again.
    """

    def __init__(self, function: Any, signature: Any, codegen: Any) -> None:
        super().__init__(function)
        # numba would tie the entry to the source file's content and the function's line. It would also list all
        # signatures and processors in one index, in which two processes can mix up their entries.
        build = repr((function.__module__, signature, codegen.magic_tuple()))
        name = f"{function.__qualname__}-{hashlib.sha256(build.encode()).hexdigest()[:16]}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, source_stamp=None)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._load_overload(signature, context)
        except Exception:  # A cut pickle can raise almost anything.
            with suppress(OSError):
                self.flush()  # Or else saving would trip over the same index.
            return None

    def save_overload(self, signature: Any, data: Any) -> None:
        with suppress(OSError):
            self._save_overload(signature, data)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # The name covers the code and its closure, which numba would pickle differently in each process.
        return signature, codegen.magic_tuple()
