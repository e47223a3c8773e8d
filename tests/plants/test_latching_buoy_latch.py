"""The latch on a plain oscillator, against its semi-analytic cycles and the balance of energy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wec_bench.studies.babarit2004.oscillator_model import best_cycle
from wec_gym.engine.blocks import BlockKernel, make_blocks
from wec_gym.plants.components import body, latch

OSCILLATOR = body.Body(1.0, 0.36, np.array([[0.0, 0.0, 1.0, 1.0]]))


def drive(blocks, forces, latch_time):
    block = blocks[0]
    for force in forces:
        flows = latch.step(block, force, latch_time)
        block.absorbed += flows.absorbed * block.plant_step
        block.output += flows.output * block.plant_step
        block.impact += flows.impact * block.plant_step


def forced(forces, latch_time, step, position, stroke=None):
    fields = [*OSCILLATOR.state, *latch.STATE, "absorbed", "output", "impact"]
    blocks = make_blocks(latch.constants(OSCILLATOR, 0.2, stroke, step), fields, 1)
    blocks["position"] = position
    BlockKernel(drive).run(blocks, np.asarray(forces, float), float(latch_time))
    return {name: blocks[name].item() for name in blocks.dtype.names}


@pytest.mark.parametrize(
    ("frequency", "alternating", "expected"),
    [
        (0.2, True, (5.310, 2.584, 10.425, 10.398, 1, 1.2907, 3.101, 0.0385)),
        (0.3, True, (5.310, 2.304, 10.081, 5.162, 1, 1.8077, 3.616, 0.1176)),
        (0.4, True, (5.310, 2.025, 9.613, 2.544, 1, 2.1883, 4.642, 0.3448)),
        (0.5, True, (5.310, 1.744, 9.034, 0.973, 1, 2.4137, 6.727, 1.1312)),
        (0.7, True, (5.310, 1.180, 7.615, 8.154, 3, 0.8029, 5.234, 1.3425)),
        (0.8, True, (5.310, 0.896, 6.812, 6.471, 3, 0.7400, 3.101, 0.6154)),
        (1.0, True, (5.310, 0.320, 5.129, 4.115, 3, 0.5472, 1.491, 0.2224)),
        (1.5, True, (3.776, 0.882, 1.766, 2.507, 3, 0.1492, 0.523, 0.0614)),
        (0.5, False, (10.621, 2.052, 8.786, 1.946, 1, 2.2804, 6.727, 1.1312)),
        (0.8, False, (10.621, 0.184, 5.870, 5.087, 2, 0.8664, 3.101, 0.6154)),
    ],
)
def test_the_best_cycles(frequency, alternating, expected):
    assert best_cycle(frequency, alternating=alternating) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("frequency", [0.2, 0.3, 0.4, 0.5, 0.7, 0.8, 1.0])
def test_the_latch_follows_the_best_cycle(frequency):
    """At about the env's step, so releases must fall between steps. The run ends within the fourth latch.

    The cycle at 1.5 rad/s is left out: it releases under no net force, so any error can reverse its ramp.
    """
    cycle = best_cycle(frequency)
    between = cycle.ramp_time + cycle.latch_time
    steps = int(4 * between / 0.125) - 2
    forces = np.cos(frequency * 0.125 * (np.arange(steps) + 0.5) + cycle.phase)
    end = forced(forces, cycle.latch_time, 0.125, cycle.amplitude)
    assert (end["latched"], end["velocity"]) == (1, 0)
    assert end["position"] == pytest.approx(cycle.amplitude, rel=0.005)
    assert end["output"] / (4 * between) == pytest.approx(cycle.power, rel=0.005)
    assert end["latched_time"] == pytest.approx(steps * 0.125 - 3 * between - cycle.ramp_time, abs=0.02)


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 2**32), latch_time=st.floats(0, 2), step=st.floats(0.01, 1), stroke=st.floats(0.1, 9)
)
def test_no_force_draws_energy_from_the_latch_or_the_stops(seed, latch_time, step, stroke):
    forces = np.repeat(np.random.default_rng(seed).normal(size=100), 5)
    end = forced(forces, latch_time, step, 0.0, stroke)
    used = end["output"] + end["impact"] + body.stored_energy(end)
    assert 0.99 * end["absorbed"] <= used <= end["absorbed"] * (1 + 1e-9)
    assert abs(end["position"]) <= stroke


def test_a_body_beyond_its_stops_comes_back_without_a_jump():
    assert forced([5.0] * 10, 0, 0.1, 4.0, stroke=1)["position"] == 4
    assert 3.9 < forced([0.0], 0, 0.1, 4.0, stroke=1)["position"] < 4


def test_an_overdamped_oscillator_is_refused():
    with pytest.raises(ValueError, match="decay must be"):
        best_cycle(0.5, decay=0.7)
