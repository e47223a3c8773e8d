"""The shared body and its radiation state-space model, against the frequency domain."""

import numpy as np
import pytest

from wec_gym.engine.blocks import BlockKernel, make_blocks
from wec_gym.plants.components import body, radiation

NUMERATOR, DENOMINATOR = [6.0, 18.0, 39.0, 0.0], [1, 3.3628, 7.1458, 6.7997, 3.8434]


def test_sections_have_the_gain_of_their_polynomials():
    s = 1j * np.linspace(0.1, 5, 20)
    sections = radiation.from_polynomials(NUMERATOR, DENOMINATOR)
    assert radiation.response(sections, s.imag) == pytest.approx(
        np.polyval(NUMERATOR, s) / np.polyval(DENOMINATOR, s)
    )


def drive(blocks, forces):
    block = blocks[0]
    for force in forces:
        coasting = radiation.coasting(block)
        body.move(block, (body.impulse(block, coasting) + force) * block.admittance, coasting)


def test_a_forced_body_settles_to_force_over_impedance():
    step, frequency, steps = 0.01, 1.3, 20_000
    model = body.Body(10.0, 30.0, radiation.from_polynomials(NUMERATOR, DENOMINATOR))
    blocks = make_blocks(model.constants(step), model.state, 1)
    BlockKernel(drive).run(blocks, np.cos(frequency * step * (np.arange(steps) + 0.5)))
    velocity = np.exp(1j * frequency * step * steps) / model.impedance(np.array(frequency))
    expected = [velocity.real, (velocity / (1j * frequency)).real]
    assert [blocks["velocity"].item(), blocks["position"].item()] == pytest.approx(
        expected, abs=5e-4 * abs(velocity)
    )
