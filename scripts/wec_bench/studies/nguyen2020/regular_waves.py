"""Section 3 of Nguyen and Tona (2020): the best PI gains in a regular wave, by the formula and in the env."""

import math
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import wec_gym
from wec_baselines.wavestar import optimal_gains, reactance_limit, regular_wave_power
from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, about, at_most, exact, within
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.plants.port import Port
from wec_gym.seas import Regular

ENV = "WavestarPI-v0"
_TOLERANCE = 0.01
_AMPLITUDE = 0.002  # m. Small enough to keep clear of the moment limit, which the formula lacks.
_PUBLISHED_LIMIT = 4.364


def sweep(kp: ArrayLike, ki: ArrayLike, seed: int, options: dict[str, Any]) -> Floats:
    """The mean power, W, of up to 1024 pairs of gains in the same waves."""
    kp, ki = np.broadcast_arrays(kp, ki)
    actions = EnvConfig(ENV, {}).action_signals.from_si(kp=kp.ravel(), ki=ki.ravel())
    policy = SimpleNamespace(predict=lambda *_, **__: (actions, None))
    return np.reshape(wec_gym.evaluate(ENV, policy, seed=[seed] * kp.size, **options).values(), kp.shape)


def _simulated(port: Port, frequency: float, kp: ArrayLike, ki: ArrayLike) -> Floats:
    """The env's counterpart of `regular_wave_power`."""
    period = 2 * math.pi / frequency
    options = {"sea": Regular(2 * _AMPLITUDE, period), "warmup": 15, "duration": 40 * period}
    moment = abs(_AMPLITUDE * port.wave_force(np.array([frequency])))
    return np.asarray(sweep(kp, ki, 0, options) / moment**2)


def _agrees(quantity: str, ours: Any, published: float = 1, reason: str = "") -> Comparison:
    return within(quantity, published, exact(ours), _TOLERANCE, reason)


def comparisons(context: StudyContext) -> list[Comparison]:
    """Exact results agree within 1%."""
    port = EnvConfig(ENV, {}).view.port
    frequencies = context.pick(quick=np.array([4.0, 10]), default=np.r_[3.0:12], full=np.r_[12:45] / 4)
    kp, ki = optimal_gains(port.body, port.pto, frequencies)
    factors = np.linspace(0.8, 1.2, 11)  # The middle one is the formula's optimum.
    around = np.array(
        [
            _simulated(port, frequency, best_kp * factors[:, None], best_ki * factors)
            for frequency, best_kp, best_ki in zip(frequencies, kp, ki, strict=True)
        ]
    )
    powers = around[:, len(factors) // 2, len(factors) // 2]
    shares = powers / regular_wave_power(port.body, port.pto, frequencies, kp, ki)
    nearby = around.max(axis=(1, 2)) / powers
    _draw(context, port, frequencies, powers)

    frequency, resistance = 5.0, 2.0
    ratios = np.linspace(6, 3, 64)
    limit = np.interp(0, _simulated(port, frequency, resistance, -frequency * resistance * ratios), ratios)
    dampers = np.geomspace(3, 30, 512)
    best_damper = dampers[_simulated(port, frequency, dampers, 0).argmax()]
    impedance = abs(port.body.impedance(np.array(frequency)))
    below = np.linspace(1, 8, 141)
    reactance = -optimal_gains(port.body, port.pto, below)[1] / below
    return [
        Comparison(
            "Resonance, rad/s",
            "7.82 and 7.84",
            exact(port.natural_frequency),
            about(7.83, _TOLERANCE),
            fitted=True,
            reason="The plant is a fit to the paper's transfer function.",
        ),
        _agrees(
            "Reactance over resistance at which the power vanishes, μ\\*",
            limit,
            _PUBLISHED_LIMIT,
            f"Measured in the env at {frequency:g} rad/s. The formula gives "
            f"{reactance_limit(port.pto):.3f} for the stated efficiencies.",
        ),
        _agrees(
            "Regular waves: the env's power over the formula's, at its worst",
            shares[abs(shares - 1).argmax()],
            reason="The formula takes the size of the reactance, where the paper prints it with its sign.",
        ),
        _agrees("Regular waves: best power of nearby gains over the optimal gains'", nearby.max()),
        _agrees(
            f"Best damper at {frequency:g} rad/s over the size of the impedance", best_damper / impedance
        ),
        Comparison(
            "Optimal reactance, 1 to 8 rad/s: largest slope, N m s²/rad²",
            "falls throughout",
            exact(np.gradient(reactance, below).max()),
            at_most(0),
        ),
    ]


def _draw(context: StudyContext, port: Port, simulated: Floats, powers: Floats) -> None:
    frequencies = np.linspace(2, 12, 201)
    kp, ki = optimal_gains(port.body, port.pto, frequencies)
    impedance = port.body.impedance(frequencies)
    title = "The best PI gains in a regular wave"
    resistance, reactance, power = context.panels("gains", title, (1, 3), (12, 4.2), sharex=True)
    for axes, lossy, ideal in (
        (resistance, kp, impedance.real),
        (reactance, -ki / frequencies, -impedance.imag),
    ):
        axes.plot(frequencies, lossy, color=plotting.BLUE, label="with the PTO's losses")
        axes.plot(frequencies, ideal, "--", color=plotting.RED, label="without: the conjugate")
    reactance.plot(7.82, 0, "k*", ms=10, label="published resonance")
    for gains, name, colour in (
        ((kp, ki), "formula, best PI", plotting.BLUE),
        ((abs(impedance), 0), "formula, best damper", plotting.GREY),
    ):
        formula = regular_wave_power(port.body, port.pto, frequencies, *gains)
        power.plot(frequencies, 1e3 * formula, color=colour, label=name)
    power.plot(simulated, 1e3 * powers, "o", color=plotting.ORANGE, label="env, best PI")
    resistance.set(ylabel="resistance kp, N m s/rad", ylim=(0, None))
    reactance.set(ylabel="reactance −ki/ω, N m s/rad")
    power.set(ylabel="power / moment amplitude², mW/(N m)²", ylim=(0, None))
    for axes in (resistance, reactance, power):
        axes.set(xlabel="wave frequency ω, rad/s")
        axes.legend()
