"""The steps, seas, limits and signals that suit a device of any size. All of them are assumptions."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro import Device
from wec_gym.plants.components.body import Body
from wec_gym.plants.components.pto import Pto
from wec_gym.plants.port import Port
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.jonswap import jonswap
from wec_gym.support.errors import InputError
from wec_gym.tasks.base import Fields, Scenario, Task
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common import latching_control, linear_theory, wave_gauge
from wec_gym.tasks.common.hard_scenarios import rounded
from wec_gym.tasks.signals import Action, Sensor

LONGEST_PERIOD = 7.0  # s. A slower body still meets the ocean's waves.
_LARGEST_ANGLE = 0.5  # rad
_STEPS_PER_PERIOD, _SUBSTEPS = 90, 5
_UNLIMITED = 1e6  # Typical excitation forces. A finite limit keeps an unstable law's state finite.
_WEAR = {"mass_factor": 1.2, "stiffness_factor": 0.92, "efficiency": 0.7}
_UNCERTAIN = {
    "mass_factor": hard.LOOSE,
    "stiffness_factor": hard.TIGHT,
    "efficiency": hard.TIGHT,
    "force_limit": hard.DERATED,
}
SMOOTH_DRAG = {"drag_coefficient": 0.1}
"""The most that the tank test of a sphere supports."""
_ROUND_STEPS = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def _round_step(seconds: float) -> float:
    steps = _ROUND_STEPS * 10.0 ** math.floor(math.log10(seconds))
    return rounded(steps[np.argmin(abs(np.log(steps / seconds)))])


class Scales:
    """For a `body` of the `device`. Forces and lengths are moments and angles if it turns.

    Attributes:
        period: The natural period, or 7 s if that is less. Times are multiples of it.
        size: Gravity over the square of that frequency, or half the width if that is less. Heights are shares of it.
        typical: The sea of the `stationary` scenario.
        frequencies, force_variances: The excitation force's components in that sea.
        force: Its rms.
        impedance: The size of the body's, averaged over those components.
        power: About what the best damper takes from that sea.
    """

    def __init__(self, device: Device, body: Body, longest_period: float = LONGEST_PERIOD) -> None:
        self._body, self.natural_frequency = body, body.natural_frequency()
        self.mass = body.inertia - device.fit.added_mass_infinity
        self._turns = device.rotational
        self.units = ("rad", "N m") if device.rotational else ("m", "N")
        self.period = min(2 * math.pi / self.natural_frequency, longest_period)
        self._frequency = frequency = 2 * math.pi / self.period
        self.size = min(device.gravity / frequency**2, device.width / 2)
        self.time_step = _round_step(self.period / _STEPS_PER_PERIOD)
        self.control_period = float(f"{_SUBSTEPS * self.time_step:.3g}")
        self.duration, self.warmup = 3600 * self.control_period, 480 * self.control_period
        # A band reaches 1.6 rad a sample, so this one covers at least 2.5 times the frequency.
        self.band_step = 2.0 ** math.floor(math.log2(1.6 / (2.5 * frequency)))

        self.typical = self._sea(0.3, 1.8)
        self.frequencies = 2 * math.pi / self.typical.tp * np.linspace(0.5, 4, 71)
        density = jonswap(self.frequencies, self.typical.hs, self.typical.tp, self.typical.gamma)[:, 0]
        spacing = self.frequencies[1] - self.frequencies[0]
        self.wave_variances = density * spacing
        self.force_variances = self.wave_variances * abs(device.wave_force(self.frequencies)) ** 2
        self.force = rounded(math.sqrt(self.force_variances.sum()))
        if not self.force > 0:
            raise InputError(
                f"waves of about {self.typical.tp:g} s exert no {device.mode} force on {device.name}"
            )
        self.impedance = float(
            np.average(abs(body.impedance(self.frequencies)), weights=self.force_variances)
        )
        self.power = self.force**2 / (2 * self.impedance)
        self.stroke = _LARGEST_ANGLE if device.rotational else rounded(0.4 * self.size)
        self.force_limit = rounded(5 * self.force)
        self.damping = rounded(0.2 * math.sqrt(body.stiffness * body.inertia))

    def _sea(self, height: float, period: float) -> Jonswap:
        return Jonswap(rounded(height * self.size), rounded(period * self.period), 1.0)

    def random_sea(self) -> RandomSea:
        low, high = self._sea(0.15, 1.3), self._sea(0.45, 2.5)
        return RandomSea((low.hs, high.hs), (low.tp, high.tp), 1.0, change_time=self.duration)

    def changing_sea(self) -> Transition:
        seas = [self._sea(0.18, 1.4), self._sea(0.42, 1.9), self._sea(0.3, 2.4)]
        # A transition's ramp lasts at least a second.
        return Transition(seas, hold=1100 * self.control_period, ramp=max(400 * self.control_period, 1))

    def set_seas(
        self, task: Task, machine: Mapping[str, float], wear: Mapping[str, Any], doubts: Mapping[str, Any]
    ) -> None:
        """Give `task` its default sea and its scenarios.

        `machine` is what `realistic` has besides a real actuator. `wear` and `doubts` amend what `off-design` hides
        and what `uncertain` draws.
        """
        task.sea, changing = self.random_sea(), self.changing_sea()
        legs: Any = changing.seas
        steady = f"Hs {self.typical.hs:g} m, Tp {self.typical.tp:g} s"
        task.scenarios = {
            "stationary": Scenario(self.typical, steady),
            "transitioning": Scenario(
                changing, ", then ".join(f"Hs {leg.hs:g} m at {leg.tp:g} s" for leg in legs)
            ),
            "off-design": Scenario(
                self.typical,
                f"{steady}; a heavier, less stiff body, and a PTO with larger losses"
                + ", in more drag" * ("drag_coefficient" in wear),
                hidden={**_WEAR, **wear},
            ),
        }
        actuator = hard.actuator(task, task.values["force_limit"] or self.force_limit, self._frequency)
        hard.add(task, {**actuator, **machine}, {**_UNCERTAIN, **doubts})

    def pto(self, force_limit: Any, efficiency: Any) -> Pto:
        return Pto(
            _UNLIMITED * self.force if force_limit is None else force_limit, efficiency, 1 / efficiency
        )

    def gauge_constants(self) -> dict[str, float]:
        return wave_gauge.constants(self.time_step, self.warmup, self.warmup / 15, 0.75 * self.typical.tp)

    def power_scale(self, fields: Fields) -> Floats:
        return np.asarray(self.power * np.maximum(fields["variance"] / (self.typical.hs / 4) ** 2, 1 / 25))

    def best_gains(self, port: Port, ki: Floats) -> dict[str, float]:
        """The best constant PI gains in the typical sea, with one of `ki`."""
        kp = self.actions("pi", None)[0].high * np.geomspace(1e-3, 1, 61)
        variances = self.wave_variances * abs(port.wave_force(self.frequencies)) ** 2
        impedance = port.body.impedance(self.frequencies)
        return linear_theory.best_gains(impedance, self.frequencies, variances, port, kp, ki)

    def actions(self, control: str, force_limit: float | None) -> tuple[Action, ...]:
        length, force = self.units
        if control == "latching":
            return (replace(latching_control.ACTIONS[0], high=rounded(2 * self.period)),)
        if control == "force":
            limit = force_limit or 2 * self.force_limit
            return (Action("force", force, "Of the PTO, against a positive velocity", -limit, limit),)
        # Enough to tune the body to the waves from either side, while some of its stiffness is left.
        softest = rounded(0.86 * self._body.stiffness)
        stiffest = max(softest, rounded(self._body.inertia * (0.7 * self._frequency) ** 2))
        if self._turns:  # A flap's added inertia in the waves is several times that at infinite frequency.
            tuning = self.frequencies * self._body.impedance(self.frequencies).imag
            stiffest = max(stiffest, rounded(tuning.max(where=self.frequencies < self._frequency, initial=0)))
        return (
            Action("kp", f"{force} s/{length}", "Gain on the velocity", 0.0, rounded(16 * self.impedance), 4),
            Action("ki", f"{force}/{length}", "Gain on the position", -softest, stiffest),
        )

    def sensors(self, control: str) -> tuple[Sensor, ...]:
        (length, force), travel = self.units, rounded(0.4 * self.stroke)
        speed, height = rounded(0.7 * self._frequency * travel), self.typical.hs
        position = Sensor("position", length, "From rest", travel, travel / 200)
        velocity = Sensor("velocity", f"{length}/s", "Its rate", speed, speed / 100, 24)
        if control == "latching":
            _, _, load, latched, latched_time, rms_velocity = latching_control.SENSORS
            held = rounded(self.force + self._body.stiffness * travel)
            return (
                position,
                velocity,
                replace(load, unit=force, scale=held, noise=held / 200, samples=24),
                latched,
                replace(latched_time, scale=rounded(self.period / 2), noise=self.time_step / 5),
                replace(
                    rms_velocity,
                    unit=velocity.unit,
                    meaning="Over about the last 480 steps",
                    scale=speed,
                    noise=velocity.noise,
                ),
            )
        period = rounded(0.75 * self.typical.tp)
        return (
            replace(position, samples=4),
            velocity,
            Sensor("force", force, "The PTO's mean over a step", self.force, self.force / 200, 24),
            Sensor(
                "wave_height",
                "m",
                "Hm0 of about the last 480 steps, from a gauge",
                height / 2,
                height / 50,
                offset=height,
            ),
            Sensor("wave_period", "s", "Mean period Tm02, likewise", period / 4, period / 50, offset=period),
        )
