"""Operations on packs give what NumPy gives, bit for bit."""

import numpy as np
import pytest

from wec_gym.engine.blocks import WIDTH, BlockKernel, Field, by_lane, make_blocks, padded
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import (
    anywhere,
    copysign,
    double,
    floor,
    maximum,
    minimum,
    read_column,
    single,
    sqrt,
    where,
    write_column,
)
from wec_gym.engine.random import bits, normal
from wec_gym.plants.curves import as_ramps, clip, polyline, polynomial

KNOTS, VALUES = (-1.0, 0.0, 0.5, 2.0), (3.0, -1.0, 0.0, 4.0)
RAMPS, SERIES = as_ramps(KNOTS, VALUES), np.array([0.5, -2.0, 3.0, 0.25])
EXACT = 24


@inline
def calculate(out, x, y, short, key):
    """Runs on packs inside a kernel, and on arrays from Python."""
    out[0] = x + y
    out[1] = 2 - x - y
    out[2] = x * y * 0.1 + x  # A fused multiply-add would round differently.
    out[3] = x / (abs(y) + 1.0)
    out[4] = -x
    out[5] = sqrt(abs(x))
    out[6] = floor(x)
    out[7] = copysign(1.5, y) * copysign(x, -1.0)
    out[8] = minimum(x, y)
    out[9] = maximum(0.25, x)
    out[10] = clip(x, -0.5, abs(y))
    out[11] = where(x < y, 1.0, 0.0) + where(x <= y, 2.0, 0.0) + where(x == y, 4.0, 0.0)
    out[12] = where(x > y, 1.0, 0.0) + where(x >= y, 2.0, 0.0) + where(x != y, 4.0, 0.0)
    out[13] = where((x > 0.0) & (y > 0.0), x, y)
    out[14] = where((x > 0.0) | ~(y > 0.0), x, 7.0)
    out[15] = where((x > 0.0) ^ (y > 0.0), 7.0, y)
    out[16] = single(x)
    out[17] = short * 0.1 + short
    out[18] = short * x
    out[19] = double(short) * 0.1
    out[20] = double(bits(key, 3) >> np.uint64(11))
    out[21] = normal(key, 5)
    out[22] = x
    out[22] *= y
    out[22] -= 1.0
    out[22] /= 3.0
    out[23] = floor(sqrt(maximum(minimum(7.0, 9.0), 2.0))) * x


def apply(blocks, table):
    for group in range(len(blocks)):
        block = blocks[group]
        calculate(block.out, block.x, block.y, block.short, block.key)
        block.polyline = polyline(RAMPS, block.x)
        block.polynomial = polynomial(SERIES, block.x)
        block.any_large = anywhere(block.x > 100.0)
        write_column(table, group, 2, read_column(table, group, 0, block.x) + block.x)


@pytest.fixture(scope="module", params=[1, WIDTH + 5])
def applied(request):
    """The blocks and the table after the kernel. Only the last lane of all holds a large `x`."""
    fields = ("x", "y", Field("short", (), np.float32), Field("key", (), np.uint64), Field("out", (EXACT,)))
    blocks = make_blocks({"any_large": False}, (*fields, "polyline", "polynomial"), request.param)
    generator, shape = np.random.default_rng(0), blocks["x"].shape
    for name in ("x", "y", "short"):
        blocks[name] = generator.normal(0, 2, shape)
    blocks["key"] = generator.integers(0, 2**64, shape, np.uint64)
    blocks["y"][:, 1::5] = blocks["x"][:, 1::5]
    blocks["y"][:, 2::9] = -0.0
    blocks["x"][-1, -1] = 123.456
    table = np.arange(3.0 * padded(request.param)).reshape(-1, 3).copy()
    BlockKernel(apply).run(blocks, table)
    return blocks, table


def test_operations_round_as_numpy_does(applied):
    blocks, _ = applied
    expected = np.full_like(by_lane(blocks, "out"), np.nan)
    with np.errstate(over="ignore"):  # The random bits wrap round on purpose.
        calculate(expected, *(by_lane(blocks, name) for name in ("x", "y", "short", "key")))
    assert np.isfinite(expected).all()
    np.testing.assert_array_equal(by_lane(blocks, "out"), expected)


def test_curves_match_numpys(applied):
    blocks, _ = applied
    np.testing.assert_allclose(blocks["polyline"], np.interp(blocks["x"], KNOTS, VALUES), atol=1e-12)
    np.testing.assert_allclose(blocks["polynomial"], np.polyval(SERIES[::-1], blocks["x"]), rtol=1e-12)


def test_anywhere_looks_at_every_lane_of_its_own_block(applied):
    blocks, _ = applied
    assert blocks["any_large"].tolist() == [False] * (len(blocks) - 1) + [True]


def test_a_column_holds_one_lane_in_each_row(applied):
    blocks, table = applied
    expected = np.arange(float(table.size)).reshape(table.shape)
    expected[:, 2] = expected[:, 0] + by_lane(blocks, "x")
    np.testing.assert_array_equal(table, expected)
