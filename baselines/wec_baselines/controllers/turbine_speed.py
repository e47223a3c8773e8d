"""One law that brakes the rotor towards a target speed, and its two choices of target.

The published torque, gain × error + switching_torque × tanh(switching_torque × error / 0.01 W), is in effect a
relay, and chatters when sampled. So the law is solved for the error at the end of each step, which a model of
the turbine predicts.
"""

import math
from abc import abstractmethod
from dataclasses import replace

from wec_baselines.controller import Commands, Controller, Needs, Setting, Values
from wec_gym.engine.arrays import Floats, Records, Singles
from wec_gym.engine.blocks import BlockKernel, lane_table, make_blocks
from wec_gym.engine.packs import maximum, minimum, read_column, write_column
from wec_gym.envs.config import EnvView
from wec_gym.plants import impulse_owc
from wec_gym.plants.curves import clip

_AIR, _SPEED, _DAMPING = range(3)
_AIR_JERK = 150.0  # m/s³. How briskly the air's acceleration changes, mostly as the flow reverses.
_TORQUE_ERROR = 0.5  # N m. How far the turbine's model is trusted.

_GAIN = Setting("gain", 5.0, "N m s", "published", "Torque per unit of excess speed", (0, 100))
_SWITCHING = Setting("switching_torque", 100.0, "N m", "published", "Height of the relay", (0, 1000))
_PERIOD = Setting(
    "control_period", 0.2, "s", "assumed", "Time between actions; the paper's is 0.02 s", (0.02, 1)
)


def _air_gains(noise: float, period: float) -> tuple[float, float]:
    """The steady Kalman gains on a level and on its change in a step, which make an alpha-beta filter."""
    index = _AIR_JERK * period**2 / max(noise, 1e-3)
    root = 4 / (4 + index + math.sqrt(index * (index + 8)))
    return 1 - root**2, 2 * (1 - root) ** 2


def _speed_gain(noise: float, drift: float) -> float:
    """The steady Kalman gain on a level that strays from its prediction by `drift` in a step."""
    return 2 / (1 + math.hypot(1, 2 * noise / drift))


def _track(blocks: Records, table: Floats) -> None:
    for group in range(len(blocks)):
        block = blocks[group]
        surprise = read_column(table, group, _AIR, block.air) - block.air
        block.air_change += block.change_trust * surprise
        air = block.air + block.air_trust * surprise + block.air_change
        speed = block.speed + block.speed_trust * (read_column(table, group, _SPEED, block.air) - block.speed)
        speed = maximum(speed, 0.0)

        driving = impulse_owc.torque(block, air - 0.5 * block.air_change, speed)
        unbraked = speed + block.speed_gain * (driving - block.bearing_damping * speed)
        excess = unbraked - block.steady_target - block.target_per_air * abs(air)
        # The torque that lands on the target, unless the law's own is too weak for that.
        strongest = (block.gain * excess + block.switching_torque) * block.easing
        braking = clip(minimum(excess / block.speed_gain, strongest), 0.0, block.torque_limit)
        mean_speed = 0.5 * (speed + unbraked - block.speed_gain * braking)
        damping = minimum(braking / maximum(mean_speed, 1e-6), block.largest_damping)

        write_column(table, group, _DAMPING, damping)
        block.air = air
        block.speed = impulse_owc.spin(block, speed, driving, damping)[1]


class _SpeedController(Controller):
    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        period, sensors = env.control_period, env.observation_signals
        model = impulse_owc.rotor_constants(env.model.values, period)
        air_trust, change_trust = _air_gains(env.noise * sensors["air_speed"].noise, period)
        drift = _TORQUE_ERROR * model["speed_gain"]
        steady_target, target_per_air = self._target(model["rotor_radius"])
        constants = model | {
            "air_trust": air_trust,
            "change_trust": change_trust,
            "speed_trust": _speed_gain(env.noise * sensors["rotor_speed"].noise, drift),
            "steady_target": steady_target,
            "target_per_air": target_per_air,
            "gain": values["gain"],
            "switching_torque": values["switching_torque"],
            "easing": 1 / (1 + model["speed_gain"] * values["gain"]),
            "largest_damping": env.action_signals["damping"].high,
        }
        # `air` and `speed` are the predictions of the next readings.
        self._blocks = make_blocks(constants, ("air", "air_change", "speed"), lanes)
        self._table = lane_table(lanes, 3)
        self._kernel = BlockKernel(_track)

    @abstractmethod
    def _target(self, radius: float) -> tuple[float, float]:
        """The target speed in still air, and its rise for each m/s of air speed."""

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control_period": values["control_period"]}

    def act(self, observations: Singles) -> Commands:
        read, table = self.env.observation_signals.latest, self._table[: self.lanes]
        table[:, _AIR] = read(observations, "air_speed")
        table[:, _SPEED] = read(observations, "rotor_speed")
        self._kernel.run(self._blocks, self._table)
        return {"damping": table[:, _DAMPING]}


class EfficiencyTracking(_SpeedController):
    summary = "i-MET: brakes towards the speed at which the turbine is most efficient in the present flow"
    settings = (
        Setting(
            "flow_coefficient",
            1.03,
            "",
            "published",
            "Air speed over blade speed to aim for",
            (0.1, 10),
            search=(0.6, 10),
            logarithmic=True,
        ),
        replace(_GAIN, search=(0.002, 10), logarithmic=True),
        replace(_SWITCHING, search=(0, 100), power=4),
        _PERIOD,
    )

    def _target(self, radius: float) -> tuple[float, float]:
        return 0.0, 1 / (self.values["flow_coefficient"] * radius)


class ConstantSpeed(_SpeedController):
    """Only the speed is tuned. The score would have the gains slacken until the speed was no longer held."""

    summary = "CAV: brakes towards a constant speed"
    settings = (
        Setting("speed", 400.0, "rad/s", "published", "The speed to hold", (0, 2000), search=(150, 600)),
        replace(_GAIN, default=0.2),
        _SWITCHING,
        replace(_PERIOD, default=0.1),
    )

    def _target(self, radius: float) -> tuple[float, float]:
        return self.values["speed"], 0.0


CONTROLLERS = {"imet": EfficiencyTracking, "cav": ConstantSpeed}
