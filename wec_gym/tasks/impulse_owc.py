"""Generator control of a water column with an impulse turbine."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, exp, maximum, sqrt, where
from wec_gym.plants import impulse_owc
from wec_gym.plants.components import fatigue
from wec_gym.seas import Jonswap, RandomSea, Transition
from wec_gym.seas.stream import WAVES, Ring, sample
from wec_gym.seas.synthesis import Band
from wec_gym.tasks import drawing
from wec_gym.tasks.base import FLUX_OPTIONS, Fields, Hooks, Probe, Scenario, Task, ValidSeas, flux_of
from wec_gym.tasks.common import hard_scenarios as hard
from wec_gym.tasks.common import harm
from wec_gym.tasks.signals import Action, Sensor

_LIGHT_ROTOR = 0.003  # kg m². Calibrated: the speed can then follow each wave, as the paper describes.
_FLOW_MEMORY = 120.0
_AIR, _PRESSURE, _SPEED, _POWER, _RMS_AIR = range(5)


@inline
def _excitation(block: Block, ring: Ring, time_index: float) -> Pack:
    return block.stiffness * sample(ring, WAVES, time_index)


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    block.damping = block.command[0]
    flows = impulse_owc.step(block, _excitation(block, ring, time_index + 0.5 * block.stride), block.damping)
    block.chamber_pressure = flows.pressure
    block.air_square += block.memory_gain * (block.air_speed * block.air_speed - block.air_square)

    block.output += flows.generated
    block.penalty -= flows.stored
    block.absorbed += flows.absorbed
    block.lost += flows.lost
    block.total_pneumatic += flows.pneumatic
    block.total_shaft += flows.shaft
    block.total_speed += flows.rotor_speed
    block.total_speed_square += flows.rotor_speed * flows.rotor_speed
    block.total_saturated += where(flows.generator_torque < block.torque_limit, 0.0, 1.0)
    block.peak_power = maximum(block.peak_power, flows.generated)
    block.peak_torque = maximum(block.peak_torque, flows.generator_torque)
    block.total_torque_square += flows.generator_torque * flows.generator_torque
    fatigue.tally(block, flows.generator_torque, block.earlier_torque)
    block.earlier_torque = flows.generator_torque


@inline
def _sense(block: Block, ring: Ring, time_index: float) -> None:
    block.reading[_AIR] = block.contraction * block.velocity
    block.reading[_PRESSURE] = block.chamber_pressure
    block.reading[_SPEED] = block.rotor_speed
    block.reading[_POWER] = block.output * (1.0 / block.substeps)
    weight = 1.0 - exp(-maximum(block.tick, 1.0) * block.memory_gain)  # That the running mean has gathered.
    block.reading[_RMS_AIR] = sqrt(block.air_square * (1.0 / weight))


class ImpulseOwcTask(Task):
    parameters = impulse_owc.PARAMETERS
    hooks = Hooks(_advance, _sense, _excitation)
    time_step, control_period, duration, warmup = 0.02, 0.5, 1800.0, 900.0
    sea = RandomSea(hs=(1, 4), tp=(7, 14), gamma=1)
    valid_seas = ValidSeas(hm0=(0.4, 5.0), tp=(6.0, 18.0))  # The paper's seas.
    # The sixth power puts 0.001 and 0.1 N m s at −0.37 and +0.36.
    actions = (Action("damping", "N m s", "Generator torque over rotor speed", 0.0, 1.0, power=6),)
    sensors = (
        Sensor("air_speed", "m/s", "In the turbine's duct, positive outwards", 50.0, 1.0, 16),
        Sensor("pressure", "Pa", "Gauge pressure in the chamber", 5000.0, 100.0, 2),
        Sensor("rotor_speed", "rad/s", "Turbine speed", 250.0, 0.5, 2, offset=300.0),
        Sensor("power", "W", "Generator power over the last step", 2000.0, 20.0),
        Sensor("rms_air_speed", "m/s", "Over about the last two minutes", 15.0, 0.3, offset=45.0),
    )
    preview = Sensor("preview", "N", "True excitation force, from now on", 1e5, 0.0)
    totals = (
        *("total_pneumatic", "total_shaft", "total_speed", "total_speed_square"),
        *("total_saturated", "peak_power", "peak_torque", "total_torque_square", fatigue.TOTAL),
    )
    probes = (
        Probe("air_speed", "air speed, m/s"),
        Probe("chamber_pressure", "pressure, kPa", 1e-3),
        Probe("damping", "damping, N m s"),
        Probe("rotor_speed", "rotor, rad/s"),
    )
    power_probe = Probe("power", "power, W")
    wear = (
        Probe("speed_spread", "speed spread, rad/s"),
        Probe("turbine_efficiency", "turbine efficiency, %", 100),
    )
    cost_budget = 1.0
    memory = ("air_square", "earlier_air_speed", "earlier_torque")
    stored_energy_weight = 0.0  # The score already counts the rotor's energy.
    unvaried = FLUX_OPTIONS

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(values)
        usual = Jonswap(2, 10, 1)
        self.scenarios = {
            "stationary": Scenario(usual, "Hs 2 m, Tp 10 s"),
            "transitioning": Scenario(
                Transition([Jonswap(1, 8, 1), Jonswap(4, 12, 1), usual], hold=900, ramp=200),
                "Hs 1 m, rising to 4 m and falling to 2 m",
            ),
            "off-design": Scenario(
                usual,
                "Hs 2 m, Tp 10 s; worn blades, a fouled duct, dragging bearings and a heavier rotor",
                hidden={
                    "turbine_condition": 0.85,
                    "duct_area": 0.022,
                    "bearing_damping": 0.001,
                    "rotor_inertia": 1.25,
                },
            ),
            "light-rotor": Scenario(
                usual,
                f"Hs 2 m, Tp 10 s; a rotor of {_LIGHT_ROTOR:g} kg m², whose speed can follow each wave",
                {"rotor_inertia": _LIGHT_ROTOR},
            ),
        }
        factors = {"turbine_condition": hard.WORN, "duct_area": hard.TIGHT}
        factors |= {"rotor_inertia": hard.LOOSE, "added_mass": hard.LOOSE}
        hard.add(self, {}, factors, {"bearing_damping": (0.0, 0.0005)})
        self.band = Band(
            0.5, impulse_owc.HIGHEST_FREQUENCY, impulse_owc.excitation_head, flux_of(values), axial=True
        )
        self.width = math.sqrt(4 * values["chamber_area"] / math.pi)
        self.view = drawing.View(-12, 12, -10, 10.5, values["water_depth"])
        self.state = (
            *impulse_owc.column(values).state,
            *impulse_owc.STATE,
            *("damping", "chamber_pressure", "air_square", "earlier_torque"),
        )
        self.costs = (
            harm.heat("total_torque_square", harm.CONTINUOUS * values["torque_limit"]),
            harm.cycling(harm.fatigue_allowance(values["torque_limit"], usual.tp, self.time_step)),
            harm.SATURATION,
        )
        self.constants = self.constants_for(values)

    def constants_for(self, values: Mapping[str, Any]) -> Mapping[str, Any]:
        return impulse_owc.constants(values, self.time_step) | {"memory_gain": self.time_step / _FLOW_MEMORY}

    def constant_action(self) -> dict[str, float]:
        return {"damping": 0.00894}

    def power_scale(self, fields: Fields) -> float:
        return 1000.0

    stored_energy = staticmethod(impulse_owc.stored_energy)

    def metrics(self, fields: Fields, steps: int) -> dict[str, Floats]:
        speed, pneumatic = fields["total_speed"] / steps, fields["total_pneumatic"]
        return {
            "speed_spread": np.sqrt(np.maximum(fields["total_speed_square"] / steps - speed**2, 0)),
            "turbine_efficiency": np.divide(
                fields["total_shaft"], pneumatic, out=np.zeros_like(pneumatic), where=pneumatic > 0
            ),
            "mean_rotor_speed": speed,
            "pneumatic_power": pneumatic / steps,
            "peak_power": fields["peak_power"],
            "peak_torque": fields["peak_torque"],
        }

    def picture(self, now: Fields, surface: Floats, time: float) -> list[drawing.Shape | drawing.Label]:
        """The turbine is drawn several times too large, or it would not show."""
        radius, foot, roof = self.width / 2, -self.values["draft"], 4.0
        level = float(np.clip(now["position"], foot, roof))
        wall = np.array([(radius, foot), (radius, roof), (1.1, roof), (1.1, 7), (1.4, 7), (1.4, roof + 0.3)])
        wall = np.vstack([wall, (radius + 0.3, roof + 0.3), (radius + 0.3, foot)])
        gust = float(np.clip(now["air_speed"] / 80, -1.2, 1.2))
        arrow = [(-0.6, 8.4 - gust), (0.6, 8.4 - gust), (0, 8.4 + gust)]
        sea = drawing.open_water(self.view, surface)
        # Inside the tube the column's level takes the place of the sea's.
        stations = self.view.stations
        left, right = (np.interp(side, stations, surface) for side in (-radius, radius))
        notch = [(-radius, left), (-radius, level), (radius, level), (radius, right)]
        crest, bed = sea.points[:-2], sea.points[-2:]
        return [
            drawing.polygon(
                "water", np.vstack([crest[stations < -radius], notch, crest[stations > radius], bed])
            ),
            drawing.air(-radius, radius, level, roof, now["chamber_pressure"] / 20e3),
            drawing.polygon("structure", wall),
            drawing.polygon("structure", wall * (-1, 1)),
            drawing.bar("structure", (0, 5.7), (2.2, 5.7), 0.15),
            drawing.box("control", 2.0, 3.3, 5.1, 6.3),
            drawing.rotor("alert" if now["turbine_torque"] < 0 else "moving", 0, 5.7, 1.0, time / 2),
            drawing.polygon("pressure" if gust > 0 else "suction", arrow),
            drawing.Label(-5, 5.7, f"{now['rotor_speed']:.0f} rad/s"),
            drawing.Label(6.3, 5.7, f"{now['damping']:.2g} N m s"),
            drawing.Label(4, 8.4, f"air {abs(now['air_speed']):.0f} m/s"),
        ]
