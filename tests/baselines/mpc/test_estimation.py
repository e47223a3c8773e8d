"""The Kalman filter and the wave model that the MPCs share, against textbook formulas."""

import numpy as np
import pytest

from wec_baselines.estimation import kalman, wave_model
from wec_baselines.estimation.kalman import Entry
from wec_gym.engine.blocks import BlockKernel, make_blocks
from wec_gym.engine.compile import inline
from wec_gym.extend.rollouts import defaults
from wec_gym.plants import latching_owc

SENSED = np.array([[1.0, 0, -2, 0, 0]])
ENTRIES = [Entry(drift=0.1), *[Entry()] * 4]


@inline
def move(block, push):
    block.estimate[0] = block.estimate[0] * block.estimate[1] + push * block.estimate[2]


predict = kalman.predictor(move)


def step(blocks, learning):
    predict(blocks[0], 3.0)
    kalman.rotate(blocks[0], 1, 4)
    kalman.correct(blocks[0], 0, 0.7, 0.5, 2, learning)


@pytest.mark.parametrize("learning", [1.0, 0.0])
def test_a_step_of_the_filter_is_the_textbooks(learning):
    mean, *root = np.random.default_rng(0).normal(size=(6, 5))
    covariance = np.transpose(root) @ root
    blocks = make_blocks(kalman.constants(ENTRIES, SENSED), kalman.state(5, 1, 3), 1)
    blocks["estimate"], blocks["covariance"] = mean[:, None], np.tril(covariance)[..., None]
    BlockKernel(step).run(blocks, learning)

    order, jacobian = [0, 3, 1, 2, 4], np.eye(5)
    jacobian[0, :3] = mean[1], mean[0], 3
    mean[0] = mean[0] * mean[1] + 3 * mean[2]
    mean, jacobian = mean[order], jacobian[order]
    covariance = jacobian @ covariance @ jacobian.T + np.diag([0.01, 0, 0, 0, 0])
    gain = covariance @ SENSED.T / (SENSED @ covariance @ SENSED.T + 0.25)
    gain[-2:] *= learning
    kept = np.eye(5) - gain @ SENSED  # Joseph's form holds for any gain.
    covariance = kept @ covariance @ kept.T + 0.25 * gain @ gain.T
    assert blocks["estimate"][0, :, 0] == pytest.approx(mean + gain @ (0.7 - SENSED @ mean))
    assert blocks["covariance"][0, ..., 0] == pytest.approx(np.tril(covariance))


def test_a_family_has_the_spectrum_that_it_was_fitted_to():
    fitted = wave_model.family(np.array([3.0, 10, 25]), 4.0, 1.0, lambda at: np.full(len(at), 3.0), 5.0, 0.5)
    assert np.sqrt(fitted.covariance[:, 0, 0]) == pytest.approx([3 / 4] * 3, rel=0.05)
    frequencies = np.linspace(0.01, 5, 2000)
    waves = fitted._replace(rates=fitted.rates[1], drive=fitted.drive[1])
    density = abs(waves.gains(0.5 * frequencies)[0]) ** 2
    # A Pierson-Moskowitz spectrum's mean period is 0.772 of its peak period.
    assert np.average(frequencies, weights=density) == pytest.approx(2 * np.pi / 7.72, rel=0.1)


def chamber_waves():
    poles = [pole for pole in np.roots(latching_owc.SCATTERING[1]) if pole.imag > 0]
    return wave_model.for_task(defaults("LatchingOWC-v0").task, 0.5, 16, poles)


def test_a_later_channel_follows_the_first_as_in_the_plant():
    waves, frequencies = chamber_waves(), np.linspace(0.35, 1.2, 20)
    elevation, level = waves.outputs @ waves.gains(0.5 * frequencies)
    assert level / elevation == pytest.approx(latching_owc.scattered_level(frequencies), abs=0.01)


def test_a_preview_settles_the_forecast_between_its_samples():
    waves, frequency, times = chamber_waves(), 0.3, np.arange(8, 30) + 0.5
    state = waves.gains(np.array([frequency]))[:, 0]
    state /= state[0]

    # The waves die away, which the state alone cannot foresee.
    def wave(at):
        return np.cos(frequency * at) * np.exp(-((at / 25) ** 4))

    inputs = np.append(state.real, wave(np.arange(40.0)))
    assert waves.forecast(0, times, 40) @ inputs == pytest.approx(wave(times), abs=0.01)
