"""Percentiles of a signal over any length of time, from a histogram for each lane.

A bin is the leading bits of a single-precision number, so none is wider than 1/64 of its values. The bins run from
2⁻¹⁶ to 2³², and the outermost two take all beyond. JAX's blocks have no histograms, so count under `if has(...)`.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.typing.templates import signature
from numba.extending import intrinsic

from wec_gym.engine.arrays import Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import kernel
from wec_gym.engine.packs import PackType

COUNT = np.uint32
MAX_SAMPLES = int(np.iinfo(COUNT).max)
_SHIFT = 17  # Leaves the exponent and six bits of the mantissa.
_LOWEST, _HIGHEST = (int(np.float32(2.0**power).view(np.int32)) >> _SHIFT for power in (-16, 32))
_BINS = _HIGHEST - _LOWEST
_EDGES = (np.arange(_LOWEST, _HIGHEST + 1, dtype=np.int32) << _SHIFT).view(np.float32).astype(float)
_EDGES[[0, -1]] = 0.0, np.inf


def field(name: str) -> Field:
    """A task's `metrics` get it uncopied, as [block, bin, lane]."""
    return Field(name, (_BINS,), COUNT)


def is_histogram(member: str | Field) -> bool:
    return isinstance(member, Field) and member.type is COUNT


def _tally(typing: Any, counts: Any, value: PackType) -> Any:
    width, word = value.width, ir.IntType(32)

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        words = ir.VectorType(word, width)
        shift, lowest, highest = (words([each] * width) for each in (_SHIFT, _LOWEST, _HIGHEST - 1))
        bins = builder.ashr(builder.bitcast(values[1], words), shift)
        bins = builder.select(builder.icmp_signed("<", bins, lowest), lowest, bins)
        bins = builder.select(builder.icmp_signed(">", bins, highest), highest, bins)
        rows = builder.mul(builder.sub(bins, lowest), words([width] * width))
        data = context.data_model_manager[counts].get(builder, values[0], "data")
        first = builder.bitcast(data, word.as_pointer())
        for lane in map(word, range(width)):
            cell = builder.gep(first, [builder.add(builder.extract_element(rows, lane), lane)])
            builder.store(builder.add(builder.load(cell, align=1), word(1)), cell, align=1)
        return context.get_dummy_value()

    return signature(types.none, counts, PackType(types.float32, width)), emit


tally = intrinsic(_tally)
"""`tally(counts, pack)` counts each lane's value in that histogram. Kernels only."""


def percentile(counts: Any, percent: float, samples: int, peaks: Floats) -> Floats:
    """For each lane of `peaks`, which are the largest of its `samples` values. It is never below zero."""
    found = np.zeros(len(peaks))
    _search(counts, samples * (1 - percent / 100), peaks, np.searchsorted(_EDGES, peaks), _EDGES, found)
    return found


@kernel
def _search(counts: Any, tail: float, peaks: Floats, tops: Any, edges: Floats, found: Floats) -> None:
    """Go down from the peak until the `tail` lies above. Within a bin the values count as evenly spread."""
    width = counts.shape[2]
    for lane in range(len(peaks)):
        left = tail
        for index in range(min(tops[lane], len(edges) - 2), -1, -1):
            count = counts[lane // width, index, lane % width]
            if count >= left:
                low, high = min(edges[index], peaks[lane]), min(edges[index + 1], peaks[lane])
                found[lane] = max(high - (high - low) * left / count, 0.0)
                break
            left -= count
