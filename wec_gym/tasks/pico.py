"""Relief-valve control of the Pico plant."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Complexes, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, exp, maximum, single, sqrt, where
from wec_gym.plants import pico
from wec_gym.plants.components.wells_turbine import STALL
from wec_gym.plants.faults import distort_readings
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.seas.synthesis import Band
from wec_gym.support.parameters import Parameter
from wec_gym.tasks import drawing, faults
from wec_gym.tasks.base import FLUX_OPTIONS, Fields, Hooks, Probe, Scenario, Task, ValidSeas, flux_of
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common import harm
from wec_gym.tasks.signals import Action, Sensor

_PEAK_FACTOR = 10.0  # Calibrated: the chamber sees a far narrower spectrum than the open sea has.
_STALL_BANDS = np.array([0.068, 0.1, 0.125, 0.15, 0.175])
_GAUGE_NOISE = 0.14  # Of the sea's standard deviation; it gives the forecast errors of the thesis.
_GAUGE_FLOOR = 0.005
_HEIGHT_MEMORY = 300.0
_TIDES = (-0.7, 0.6)  # m. Those of the field hours.
_ELEVATION, _PRESSURE, _SPEED, _APERTURE, _POWER, _HEIGHT, _UPWAVE = range(7)


@inline
def _excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    real, imaginary = sample(ring, WAVES, time_index), sample(ring, WAVES + 1, time_index)
    return block.correction * pico.shaped_elevation(block, real, imaginary)


@inline
def _prime(block: Block, ring: Ring, time_index: float) -> None:
    block.elevation = _excitation(block, ring, time_index)


@inline
def _refresh(block: Block) -> None:
    variance = single(block.variance)
    block.correction = pico.height_correction(block, variance)
    block.spread[_ELEVATION] = maximum(_GAUGE_NOISE * sqrt(variance), _GAUGE_FLOOR)


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    elevation = _excitation(block, ring, time_index + block.stride)
    aperture, travel = pico.move_valve(block, block.command[0])
    flows = pico.step(block, elevation - block.elevation, aperture)
    block.elevation = elevation
    block.chamber_pressure = flows.pressure
    block.pressure_coefficient = flows.pressure_coefficient
    block.mean_square += block.height_gain * (elevation * elevation - block.mean_square)

    psi = abs(flows.pressure_coefficient)
    stall = maximum(psi * (1 / STALL) - 1.0, 0.0)
    block.output += flows.generated - flows.motoring
    block.penalty += block.stall_price * stall + block.travel_price * travel
    block.absorbed += flows.absorbed
    block.lost += flows.lost
    block.total_motoring += flows.motoring
    block.total_stall += stall
    block.total_travel += travel
    block.total_aperture += aperture
    block.total_speed += block.rotor_speed
    block.total_psi_square += psi * psi
    for band in range(len(_STALL_BANDS)):
        block.total_above[band] += where(psi > _STALL_BANDS[band], 1.0, 0.0)


@inline
def _read(block: Block) -> None:
    block.reading[_ELEVATION] = block.elevation
    block.reading[_PRESSURE] = block.chamber_pressure
    block.reading[_SPEED] = block.rotor_speed
    block.reading[_APERTURE] = block.aperture
    block.reading[_POWER] = block.output * (1.0 / block.substeps)
    # The running mean starts from nothing, and is corrected for that.
    filled = maximum(1.0 - exp(-block.tick * block.height_gain), block.height_gain)
    block.reading[_HEIGHT] = sqrt(16.0 / filled * single(block.mean_square))


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    _read(block)
    distort_readings(block)


@inline
def _sense_with_gauge(block: Block, ring: Ring, time_index: float) -> None:
    _read(block)
    block.reading[_UPWAVE] = sample(ring, WAVES + 2, time_index)
    block.spread[_UPWAVE] = maximum(block.upwave_noise * sqrt(block.variance), _GAUGE_FLOOR)
    distort_readings(block)


def _analytic_signal(frequencies: Floats) -> Complexes:
    return np.outer([1, -1j], np.ones(len(frequencies)))


def _sea(hs: float, tp: float) -> Jonswap:
    return Jonswap(hs, tp, _PEAK_FACTOR)


class PicoTask(Task):
    parameters = (
        *pico.PARAMETERS,
        Parameter("stall_price", 200e3, "W", "assumed", "Cost of a pressure twice that of stall", (0, 1e8)),
        Parameter("travel_price", 180e3, "J", "assumed", "Cost of one full stroke of the valve", (0, 1e9)),
        Parameter("gauge", False, "", "published", "Observe a wave gauge on the sea bed, up-wave"),
        *pico.GAUGE_PARAMETERS,
        *faults.OF_SENSORS,
    )
    hooks = Hooks(_advance, _sense, _excitation, _prime, _refresh)
    time_step, control_period, duration, warmup = 0.1, 0.5, 1800.0, 600.0
    sea = RandomSea(hs=(1.5, 4.5), tp=(11, 16), gamma=_PEAK_FACTOR)
    valid_seas = ValidSeas(hm0=(1.4, 3.9), tp=(10.7, 16.5))  # The field hours of the calibration.
    actions = (Action("aperture", "", "Opening to which the relief valve is driven", 0.0, 1.0),)
    sensors: tuple[Sensor, ...] = (
        Sensor(
            "elevation", "m", "Excitation elevation; noise 0.035 Hs if that is more", 1.0, _GAUGE_FLOOR, 24
        ),
        Sensor("pressure", "Pa", "Gauge pressure in the chamber", 4000.0, 200.0, 4),
        Sensor("rotor_speed", "rad/s", "Turbine speed", 20.0, 0.2, offset=100.0),
        Sensor("aperture", "", "Present opening of the valve", 0.5, 0.005),
        Sensor("power", "W", "Net power over the last step", 50e3, 500.0),
        Sensor("wave_height", "m", "Hm0 of about the last five minutes", 1.5, 0.05, offset=3.0),
    )
    preview = Sensor("preview", "m", "True excitation elevation, from now on", 1.0, 0.0)
    state = (
        *pico.STATE,
        *pico.VALVE_STATE,
        *("elevation", "correction", "mean_square", "chamber_pressure", "pressure_coefficient"),
    )
    totals = (
        *(
            "total_motoring",
            "total_stall",
            "total_travel",
            "total_aperture",
            "total_speed",
            "total_psi_square",
        ),
        Field("total_above", (len(_STALL_BANDS),)),
    )
    probes = (
        Probe("elevation", "excitation, m"),
        Probe("pressure_coefficient", "pressure Ψ", marks=(-STALL, STALL)),
        Probe("aperture", "aperture"),
        Probe("rotor_speed", "rotor, rad/s"),
    )
    wear = (Probe("stall_100", "deep stall, %", 100), Probe("valve_travel", "valve strokes"))
    costs = (harm.share("stall", "total_stall"), harm.travel("total_travel"))
    stored_energy_weight = 0.25
    fallible = (_ELEVATION, _PRESSURE)
    memory = ("correction", "mean_square")
    unvaried = (*FLUX_OPTIONS, "synchronous_speed", *(parameter.name for parameter in pico.GAUGE_PARAMETERS))

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        self.scenarios = {
            "stationary": Scenario(_sea(3.5, 13), "Hs 3.5 m, Tp 13 s"),
            "transitioning": Scenario(
                Transition([_sea(2.5, 12), _sea(4.5, 14), _sea(3, 13)], hold=650, ramp=400),
                "Hs 2.5 m, rising to 4.5 m and falling to 3 m",
            ),
            "off-design": Scenario(
                _sea(3.5, 13),
                "Hs 3.5 m, Tp 13 s; worn blades, a partly blocked valve and a heavier rotor",
                hidden={"turbine_condition": 0.9, "valve_area": 1.25, "rotor_inertia": 750.0},
            ),
        }
        factors = {"turbine_condition": hard.WORN, "flow_coefficient": hard.TIGHT, "flow_gain": hard.TIGHT}
        factors |= {"valve_area": hard.LOOSE, "rotor_inertia": hard.LOOSE}
        hard.add(self, {}, factors, {"tide": _TIDES})
        self.scenarios = {**self.scenarios, faults.NAME: faults.scenario(self)}
        self.band = Band(1.0, 1.6, _analytic_signal, flux_of(values))
        self.cost_budget = 2.4 if values["opening_time"] else 3.4
        self.width = math.sqrt(values["chamber_area"])
        self.view = drawing.View(-30, 20, -9, 17, values["water_depth"])
        self.start = {"rotor_speed": values["synchronous_speed"]}
        if values["gauge"]:
            self._add_gauge()
        self.allow_for(())

    def allow_for(self, drawn: Collection[str]) -> None:
        self._may_fail = faults.is_on(self.values, drawn)
        self.constants = self.constants_for(self.values)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        gauge = {"upwave_noise": _GAUGE_NOISE * values["gauge_gain"]} if values["gauge"] else {}
        return pico.constants(values, self.time_step) | {
            "stall_price": values["stall_price"],
            "travel_price": values["travel_price"] / self.time_step,
            "height_gain": self.time_step / _HEIGHT_MEMORY,
            **gauge,
            **(faults.constants(self, values) if self._may_fail else {}),
        }

    def constant_action(self) -> dict[str, float]:
        return {"aperture": 0.0}

    def _add_gauge(self) -> None:
        """Its channel and its sensor come last, which leaves the others' waves and noise as they were."""
        meaning = "Head of water up-wave; noise 0.035 of the incident Hs if that is more"
        self.sensors = (*self.sensors, Sensor("gauge", "m", meaning, 1.0, _GAUGE_FLOOR, 24))
        self.hooks = self.hooks._replace(sense=_sense_with_gauge)
        self.band = dataclasses.replace(self.band, transfer=self._with_gauge)

    def _with_gauge(self, frequencies: Floats) -> Complexes:
        return np.vstack([_analytic_signal(frequencies), pico.gauge_transfer(self.values, frequencies)])

    def power_scale(self, fields: Fields) -> float:
        return 50e3

    stored_energy = staticmethod(pico.stored_energy)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        bands = zip(_STALL_BANDS, fields["total_above"], strict=True)
        return {
            "motoring_power": fields["total_motoring"] / steps,
            "rms_pressure_coefficient": np.sqrt(fields["total_psi_square"] / steps),
            "stall_excess": fields["total_stall"] / steps,
            **{f"stall_{1000 * level:03.0f}": above / steps for level, above in bands},
            "valve_travel": fields["total_travel"],
            "mean_aperture": fields["total_aperture"] / steps,
            "mean_rotor_speed": fields["total_speed"] / steps,
        }

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        level = float(np.clip(self.values["flow_gain"] * now["elevation"] - now["radiated_level"], -6.5, 9.5))
        stalled = abs(now["pressure_coefficient"]) > STALL
        slide = 3 * now["aperture"]
        return [
            drawing.open_water(self.view, surface, right=-6),
            drawing.box("water", -6.1, 6, -9, level),
            drawing.air(-6, 6, level, 10, now["chamber_pressure"] / 12e3),
            drawing.polygon("ground", [(-30, -9), (-30, -7), (6, -7), (7, 5), (20, 5), (20, -9)]),
            drawing.polygon("structure", [(-7.2, -3), (-6, -3), (-6, 10), (-4, 10), (-4, 11), (-7.2, 11)]),
            drawing.box("structure", -1, 17, 10, 11),
            drawing.polygon("structure", [(6, -7), (7.2, -7), (7.2, 5), (17, 5), (17, 6), (6, 6)]),
            drawing.box("control", -4 + slide, -1 + slide, 11, 11.7),
            drawing.rotor("alert" if stalled else "moving", 11.5, 8, 1.8, time / 2),
            drawing.Label(-2.5, 13.5, f"valve {now['aperture']:.0%} open"),
            drawing.Label(12, 12.5, "stalled" if stalled else f"{now['rotor_speed']:.0f} rad/s"),
        ]
