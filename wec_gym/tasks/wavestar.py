"""PI control of the Wavestar float."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.plants import wavestar
from wec_gym.plants.components import actuator, pto
from wec_gym.plants.components.mechanism import Mechanism
from wec_gym.plants.port import Port
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.synthesis import Band
from wec_gym.tasks import drawing, faults, machinery, wecccomp
from wec_gym.tasks.base import FLUX_OPTIONS, Fields, Probe, Scenario, flux_of
from wec_gym.tasks.common import generator_options, wave_gauge
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common.device_options import either_side
from wec_gym.tasks.mechanical.base import MechanismTask
from wec_gym.tasks.signals import Action, Sensor

_SEAS = tuple(Jonswap(hs, tp, 1) for hs, tp in wecccomp.SEAS)
_POWER_PER_VARIANCE = 1000.0  # W/m², about what the best constant gains earn in each of the three seas.
_LEAST_VARIANCE = (0.01 / 4) ** 2
_FORCE_SCALE = 2.5  # N m. The rms wave moment of sea 2.
_UNLIMITED = 1e6 * _FORCE_SCALE  # A finite limit keeps an unstable law's state finite.
_DAMPER, _DRY_INERTIA = 9.8, 1.0  # About the best in sea 2, and that without added inertia.


def _transition(first: int, second: int) -> Scenario:
    return Scenario(
        Transition([_SEAS[first - 1], _SEAS[second - 1]], hold=100, ramp=20),
        f"Sea {first} for 100 s, then a fade of 20 s to sea {second}; episodes of 200 s",
        {"duration": 200.0},
    )


class WavestarTask(MechanismTask):
    parameters = (
        *wavestar.PARAMETERS,
        *actuator.parameters("N m", 1.0),
        *generator_options.parameters("N m", "rad", "kg m²"),
        *faults.of_a_pto("N m"),
        wecccomp.SCORE,
    )
    time_step, control_period, duration, warmup = 0.005, 0.05, 120.0, 20.0
    sea = RandomSea(hs=(0.02, 0.105), tp=(0.95, 1.85), gamma=1, change_time=120)
    width = 2 * wavestar.FLOAT_RADIUS
    actions = (
        Action("kp", "N m s/rad", "Gain on the arm's velocity", 0.0, 100.0, power=4),
        Action("ki", "N m/rad", "Gain on the arm's angle", -90.0, 90.0),
    )
    sensors = (
        Sensor("position", "rad", "Angle of the arm, float upwards", 0.06, 1e-4, 4),
        Sensor("velocity", "rad/s", "Its rate", 0.3, 2e-3, 12),
        Sensor("force", "N m", "Mean moment of the PTO over a step", _FORCE_SCALE, 0.01, 12),
        Sensor("wave_height", "m", "Hm0 of about the last 15 s, from a gauge", 0.03, 1e-3, offset=0.06),
        Sensor("wave_period", "s", "Mean period Tm02, likewise", 0.25, 0.02, offset=1.1),
    )
    preview = Sensor("preview", "N m", "True wave moment, from now on", _FORCE_SCALE, 0.0)
    power_probe = Probe("power", "power, mW", 1e3)
    wear = (
        Probe("rms_force", "rms moment, N m"),
        Probe("saturation", "at the limit, %", 100),
        Probe("peak_position", "peak angle, rad"),
    )
    cost_budget = 2.7
    unvaried, switches = FLUX_OPTIONS, ("radiation", wecccomp.SCORE.name)
    _has_both_radiations = False

    def __init__(self, values: Mapping[str, Any]) -> None:
        rating = values["force_limit"] or wavestar.FORCE_LIMIT
        super().__init__(values, generator_options.Sizes(_DAMPER, _DRY_INERTIA, rating))
        steady = [
            Scenario(sea, f"Sea {number}: Hs {sea.hs:g} m, Tp {sea.tp:g} s")
            for number, sea in enumerate(_SEAS, 1)
        ]
        self.scenarios = {
            "sea-1": steady[0],
            "stationary": steady[1],
            "sea-3": steady[2],
            "sea-1-to-2": _transition(1, 2),
            "transitioning": _transition(2, 3),
            "off-design": Scenario(
                _SEAS[1],
                "Sea 2; a heavier, less stiff float, and a weaker PTO with larger losses",
                hidden={
                    "inertia": 1.75,
                    "stiffness": 84.0,
                    "force_limit": 5.0,
                    "generating_efficiency": 0.62,
                    "motoring_factor": 1.61,
                },
            ),
        }
        factors = {"inertia": hard.LOOSE, "stiffness": hard.TIGHT, "radiation_gain": hard.LOOSE}
        factors |= {
            "generating_efficiency": hard.TIGHT,
            "motoring_factor": hard.TIGHT,
            "force_limit": hard.DERATED,
        }
        frequency = (values["stiffness"] / values["inertia"]) ** 0.5
        hard.add(self, hard.actuator(self, rating, frequency), factors)
        converter = {"generating_efficiency": machinery.CONVERTER, "motoring_factor": 1 / machinery.CONVERTER}
        self.add_real_machines(_POWER_PER_VARIANCE * (_SEAS[1].hs / 4) ** 2, converter)
        self.scenarios = {**self.scenarios, **wecccomp.scenarios()}
        self.band = Band(1 / 16, wavestar.HIGHEST_FREQUENCY, self._channels, flux_of(values))
        self.view = drawing.View(-0.75, 0.5, -0.4, 0.6, values["water_depth"])
        self.probes = (
            Probe("excitation", "wave moment, N m"),
            Probe("position", "angle, rad"),
            Probe("velocity", "velocity, rad/s"),
            Probe("force", "PTO moment, N m", marks=either_side(values["force_limit"])),
        )
        self.costs = self.pto_costs(_SEAS[1].tp)
        self.allow_for(())

    def allow_for(self, drawn: Collection[str]) -> None:
        if "radiation" in drawn:
            self._has_both_radiations = True
            self.mechanism = self.with_rotors(self.values)
        self._is_judged = self.is_on(drawn, wecccomp.SCORE.name)
        if self._is_judged:
            self.hooks = wecccomp.HOOKS
        super().allow_for(drawn)

    def mechanism_for(self, values: Mapping[str, Any]) -> Mechanism:
        return Mechanism.of(wavestar.make_body(values, self._has_both_radiations))

    def pto_for(self, values: Mapping[str, Any]) -> pto.Pto:
        limit, *losses = (values[name] for name in pto.Pto._fields)
        return pto.Pto(_UNLIMITED if limit is None else limit, *losses)

    def _fields(self) -> tuple[tuple[str | Field, ...], tuple[str | Field, ...]]:
        state, totals = super()._fields()
        return state, (*totals, *(wecccomp.TOTALS if self._is_judged else ()))

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        contest = wecccomp.metrics(fields, steps) if self._is_judged else {}
        return super().metrics(fields, steps) | contest

    def wave_forces(self, frequencies: Floats) -> Complexes:
        return wavestar.wave_moment(frequencies)[None]

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return {
            **super().constants_for(values),
            **wave_gauge.constants(self.time_step, memory=15.0, prior_time=1.0, prior_period=1.1),
            "excitation_gain": values["excitation_gain"],
        }

    def constant_action(self) -> dict[str, float]:
        return {"kp": 6.87, "ki": -37.4}

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        body = self.mechanism.held(0)
        plain = body.stiffness, body.natural_frequency(), _FORCE_SCALE, self.pto, self.band, self.sea
        return (Port(body, wavestar.wave_moment, *plain, actuator=self.actuator, generator=self.generator),)

    def power_scale(self, fields: Fields) -> Floats:
        return np.asarray(_POWER_PER_VARIANCE * np.maximum(fields["variance"], _LEAST_VARIANCE))

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        angle, velocity, moment = (now[name][0] for name in ("position", "velocity", "force"))
        hinge, radius = complex(*wavestar.HINGE), wavestar.FLOAT_RADIUS

        def turned(place: Any) -> Any:
            """A point of the arm, given at rest as x + iy."""
            moved = hinge + (place - hinge) * np.exp(1j * angle)
            return np.real(moved), np.imag(moved)

        hull = radius * np.append(np.exp(-1j * np.linspace(0, np.pi, 25)), [-1 + 0.6j, 1 + 0.6j])
        elbow, mount, pin = turned(0.22j), (hinge.real, 0.52), turned(hinge + 0.45 * (0.22j - hinge))
        motoring = moment * velocity < 0
        limit = " (limit)" if abs(moment) >= now["force_limit"] else ""
        mode = "motoring" if motoring else "generating"
        return [
            drawing.open_water(self.view, surface),
            drawing.box("structure", self.view.left, hinge.real, 0.27, 0.335),
            drawing.box("structure", hinge.real - 0.05, hinge.real, 0.27, 0.55),
            drawing.bar("alert" if motoring else "control", mount, pin, 0.03),
            drawing.bar("structure", wavestar.HINGE, elbow, 0.025),
            drawing.bar("structure", turned(0.232j), turned(0j), 0.025),
            drawing.polygon("moving", np.column_stack(turned(hull))),
            drawing.Label(0.08, 0.53, f"{mode}, {abs(moment):.1f} N m{limit}"),
            drawing.Label(0.08, 0.46, f"kp {now['command'][0]:.1f}, ki {now['command'][1]:.0f}"),
        ]
