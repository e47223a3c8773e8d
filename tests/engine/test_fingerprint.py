"""A kernel's digest follows all that its machine code depends on, and nothing else."""

import sys
from types import ModuleType

import pytest

from wec_gym.engine import fingerprint

HELPER = "SHIFT = 1.0"
SOURCE = """
import enum, math, typing
import numba, numpy as np
from numba.extending import intrinsic, overload, overload_method, register_jitable
import helper

TABLE, UNUSED = np.zeros(2000), 1

class Mode(enum.IntEnum):
    ON = 1

class Pair(typing.NamedTuple):
    first: float = 2.0

def stub(x): ...

@overload(stub)
def _(x): return lambda x: x + 3

@overload(math.comb)
def _(n, k): return lambda n, k: n + 4

@overload_method(numba.types.Float, "twice")
def _(x): return lambda x: x * 2

@intrinsic
def native(typing, x):
    return x(x), lambda context, builder, signature, values: builder.fadd(values[0], values[0])

@numba.njit(fastmath=False)
def jitted(x): return x + 5

@numba.vectorize
def each(x): return x + 6

@register_jitable(error_model="numpy")
def odd(n, by=7): return even(n - by)

def even(n): return odd(n - 1)

def closing(gain):
    return lambda x: x * gain

scaled = closing(8.0)

def root(x):
    inner = lambda: helper.SHIFT
    total = stub(x) + native(x) + jitted(x) + each(x) + even(x) + scaled(x) + inner() + x.twice()
    return total + TABLE[1000] + Mode.ON + Pair().first + math.comb(1, 1) + math.sin(x)
"""


@pytest.fixture
def digest_of(monkeypatch):
    """Of the source's `root` after one replacement, as a new process would find it."""
    registered = fingerprint._registered

    def run(old="", new="", name="mine"):
        for each, text in (("helper", HELPER), (name, SOURCE)):
            monkeypatch.setitem(sys.modules, each, module := ModuleType(each))
            module.__file__ = f"{each}.py"
            exec(text.replace(old, new) if old else text, vars(module))

        def without_earlier_runs():
            for target, author, rule in registered():
                if author.__module__ != name or author.__globals__ is vars(module):
                    yield target, author, rule

        monkeypatch.setattr(fingerprint, "_registered", without_earlier_runs)
        forget()
        return fingerprint.digest(module.root)

    yield run
    forget()


def forget():
    for function in (fingerprint._extensions_at, fingerprint._unnamed_rules, fingerprint._is_library):
        function.cache_clear()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("SHIFT = 1.0", "SHIFT = 1"),
        ("np.zeros(2000)", "np.eye(2000, 1, -1000).ravel()"),
        ("ON = 1", "ON = 2"),
        ("float = 2.0", "float = 3.0"),
        ("x + 3", "x - 3"),
        ("n + 4", "n + 5"),
        ("x * 2", "x * 3"),
        ("fadd", "fmul"),
        ("fastmath=False", "fastmath=True"),
        ("x + 5", "x + 4"),
        ("x + 6", "x + 7"),
        ('"numpy"', '"python"'),
        ("by=7", "by=8"),
        ("closing(8.0)", "closing(9.0)"),
        ("math.sin", "math.cos"),
    ],
)
def test_whatever_changes_the_machine_code_changes_the_digest(digest_of, old, new):
    assert digest_of(old, new) != digest_of()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("(2000), 1", "(2000), 2"),
        ("def root(x):\n", '\n\ndef root(x):\n    """Words."""\n    # More words.\n'),
        ("    ON = 1", '    """Words."""\n    ON = 1'),
        ("scaled = ", "def unused(): return 1\nscaled = "),
    ],
)
def test_nothing_else_does(digest_of, old, new):
    assert old in SOURCE
    assert digest_of(old, new) == digest_of()


def test_a_users_module_may_have_the_name_of_a_standard_one(digest_of):
    assert digest_of("x + 3", "x - 3", "wave") != digest_of(name="wave")
