"""The lane kernel computes with the processor's vector instructions."""

import platform
import re

import pytest

import wec_gym
from wec_gym.engine import compile as engine_compile
from wec_gym.engine.blocks import WIDTH
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator

# Patterns for floating-point arithmetic on several numbers at once, and on one.
_X86 = r"\bv?(?:add|sub|mul|div|sqrt)p[sd]\b", r"\bv?(?:add|sub|mul|div|sqrt)s[sd]\b"
_ARM = r"\bf(?:add|sub|mul|div|sqrt)(?:\s+[vz]\d+)?\.\d?[sd]\b", r"\bf(?:add|sub|mul|div|sqrt)\s+[sd]\d+"
ARITHMETIC = {"x86_64": _X86, "amd64": _X86, "aarch64": _ARM, "arm64": _ARM}


@pytest.fixture(scope="module")
def compiled():
    """One plant's kernel, which stands for all. It is compiled afresh, as cached code cannot be inspected."""
    simulator = BatchSimulator(EnvConfig(wec_gym.ENV_IDS[0], {}), WIDTH)
    simulator.reset(as_seeds(range(WIDTH)))
    cached = simulator._kernel.dispatcher
    fresh = engine_compile.kernel(cached.py_func, variant="inspected", cached=False)
    (signature,) = cached.signatures
    fresh.compile(signature)
    return fresh, signature


def test_the_intermediate_code_works_on_whole_blocks(compiled):
    dispatcher, signature = compiled
    operands = re.findall(r"= f(?:add|sub|mul|div) (<\d+|\w+)", dispatcher.inspect_llvm(signature))
    assert operands.count(f"<{WIDTH}") > len(operands) / 2


def test_the_assembly_is_mostly_packed(compiled):
    patterns = ARITHMETIC.get(platform.machine().lower())
    if patterns is None:
        pytest.skip(f"the instructions of {platform.machine()} are not listed")
    dispatcher, signature = compiled
    assembly = dispatcher.inspect_asm(signature)
    packed, scalar = (len(re.findall(pattern, assembly)) for pattern in patterns)
    # What all lanes share, such as the interpolation's weights, rightly stays scalar.
    assert packed > max(3 * scalar, 100)
