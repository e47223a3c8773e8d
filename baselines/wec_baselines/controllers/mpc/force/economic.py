"""Economic MPC of a body with a lossy, force-limited PTO: it maximises the electrical energy itself."""

from abc import abstractmethod
from typing import Any

import numpy as np

from wec_baselines.controller import Commands, Needs, Sent, Setting, Values, preview_needed
from wec_baselines.controllers.mpc.base import MPC_FORECAST, Mpc
from wec_baselines.controllers.mpc.force.observe import SENSORS
from wec_baselines.controllers.mpc.force.planner import ForcePlanner, Plant
from wec_baselines.supervisor import Supervisor
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.envs.config import EnvView
from wec_gym.support.parameters import unless, with_defaults

_WITH_STOPS = (unless("stroke", None),)
_SETTINGS = (
    MPC_FORECAST,
    Setting("horizon", 30, "steps", "assumed", "Over which the forces are planned", (4, 200)),
    Setting("iterations", 50, "", "calibrated", "Gradient steps for each decision", (1, 1000)),
    Setting(
        "taper",
        4.0,
        "",
        "calibrated",
        "Exponent of the fall in weight along the horizon",
        (0.1, 50),
        search=(1, 20),
    ),
    Setting(
        "stored_energy_weight", 0.5, "", "calibrated", "Credit for the body's energy", (0, 1), search=(0, 1)
    ),
    Setting(
        "smoothing",
        0.2,
        "",
        "calibrated",
        "Width of the loss's kink, in typical powers",
        (1e-3, 10),
        search=(0.02, 1),
        logarithmic=True,
    ),
    Setting(
        "step_size",
        0.5,
        "",
        "calibrated",
        "Of the gradient method, over the inverse curvature",
        (1e-4, 10),
        search=(0.05, 0.8),
        logarithmic=True,
    ),
    Setting("effort", 0.001, "", "calibrated", "Penalty weight on the square of the force", (0, 10)),
    Setting(
        "roughness", 0.01, "", "calibrated", "Penalty weight on the square of its change in a step", (0, 10)
    ),
    Setting(
        "wall", 8.0, "", "calibrated", "Penalty weight on motion past the margin", (0, 100), needs=_WITH_STOPS
    ),
    Setting(
        "stroke_margin",
        0.9,
        "",
        "calibrated",
        "Share of the stroke at which that starts",
        (0.1, 1),
        needs=_WITH_STOPS,
    ),
    Setting(
        "rating_wall",
        4.0,
        "",
        "calibrated",
        "Sharpness of the corner at which a plan's force is cut to the rating",
        (1, 100),
        needs=(unless("rated_power", None),),
    ),
    Setting(
        "heat_price",
        0.1,
        "",
        "calibrated",
        "Further `effort` where the winding starts to derate",
        (0, 100),
        needs=(unless("continuous_force", None),),
    ),
    Setting(
        "force_noise",
        0.01,
        "",
        "calibrated",
        "Force that the model misses, over the waves' own",
        (0, 10),
        search=(1e-3, 0.1),
        logarithmic=True,
    ),
    Setting("period_spread", 0.2, "", "calibrated", "Of the peak periods in the forecast's spectrum", (0, 1)),
    Setting(
        "doubt",
        0.15,
        "",
        "assumed",
        "Expected share of error in inertia and stiffness, and a quarter of that in drag; 0 trusts them",
        (0, 1),
    ),
    Setting("supervisor", True, "", "assumed", "Whether to fall back on damping when energy is being lost"),
)


def tuned_settings(*more: Setting, **defaults: Any) -> tuple[Setting, ...]:
    return with_defaults((*_SETTINGS, *more), **defaults)


class Supervised(Mpc):
    """One whose PTO can motor, and which therefore runs under a `Supervisor`."""

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._supervisor = Supervisor(env, lanes) if values["supervisor"] else None

    @abstractmethod
    def _commands(self, observations: Singles) -> Commands: ...

    def act(self, observations: Singles) -> Commands:
        commands = self._commands(observations)
        if self._supervisor and self._supervisor.intervenes(observations):
            sent = self._supervisor.corrected(commands)
            self.overrule(sent)
            return sent
        return commands


class _Economic(Supervised):
    summary = "Economic model predictive control, which identifies inertia and stiffness as it runs"

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._previewed = bool(preview_needed(env, values, 0))
        self._planner = ForcePlanner(env, self._plant(), values, lanes, self._previewed)

    def _plant(self) -> Plant:
        return Plant(self.env.ports)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        period = env.model.control_period
        return {"control_period": period} | preview_needed(env, values, (values["horizon"] + 1) * period)

    def _plan(self, observations: Singles) -> Floats:
        """The next step's force, and the mean position and velocity that it should give."""
        signals, planner = self.env.observation_signals, self._planner
        for column, name in enumerate(SENSORS):
            planner.readings[0, :, column] = signals.latest(observations, name)
        if self._previewed:
            shown = signals.history(observations.astype(float), "preview")
            # The mean over each step, of the parabola through three samples.
            means = (5 * shown[:, :-2] + 8 * shown[:, 1:-1] - shown[:, 2:])[:, : self.values["horizon"]] / 12
            planner.outer[0, :, : means.shape[1]] = means
        planner.observe(signals.latest(observations, "wave_period"))
        return np.asarray(planner.decide()[0])


class DeviceMpc(_Economic):
    settings = tuned_settings(taper=16.0, smoothing=0.28, period_spread=0.3)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control": "force"} | super().needs(env, values)

    def _commands(self, observations: Singles) -> Commands:
        return {"force": self._plan(observations)[0]}

    def overrule(self, sent: Sent) -> None:
        self._planner.amend(sent["force"][None])


class FlapMpc(DeviceMpc):
    settings = tuned_settings(
        taper=8.0, wall=2.0, stroke_margin=0.78, heat_price=0.2, force_noise=0.007, period_spread=0.05
    )


class WavestarMpc(_Economic):
    settings = tuned_settings(
        Setting(
            "kp",
            0.6,
            "N m s/rad",
            "calibrated",
            "The gain that it keeps to where it can",
            (0, 100),
            search=(0, 60),
        ),
        Setting(
            "ki_freedom", 5.0, "1/s", "calibrated", "How much more readily it moves ki than kp", (0.01, 1000)
        ),
        stored_energy_weight=0.3,
        smoothing=0.14,
        force_noise=0.007,
    )

    def _commands(self, observations: Singles) -> Commands:
        """The gains nearest to `kp` and zero that give the planned force."""
        force, *motion = self._plan(observations)
        position, velocity = self._planner.faults.as_read(*motion)
        self._planned = force, position, velocity
        signals, usual, weight = self.env.action_signals, self.values["kp"], self.values["ki_freedom"] ** 2
        missing = (force - usual * velocity) / (velocity**2 + weight * position**2 + 1e-18)
        kp, ki = usual + missing * velocity, 0.0
        # Where one gain meets its limit, the other makes up for it.
        for _ in range(2):
            kp = np.clip(kp, signals["kp"].low, signals["kp"].high)
            ki = (force - kp * velocity) * position / (position**2 + 1e-18)
            ki = np.clip(ki, signals["ki"].low, signals["ki"].high)
            kp = (force - ki * position) * velocity / (velocity**2 + 1e-18)
        self._gains = np.clip(kp, signals["kp"].low, signals["kp"].high), ki
        self._planner.faults.note_gains(*self._gains)
        return {"kp": kp, "ki": ki}

    def overrule(self, sent: Sent) -> None:
        (force, position, velocity), (kp, ki) = self._planned, self._gains
        self._planner.amend((force + (sent["kp"] - kp) * velocity + (sent["ki"] - ki) * position)[None])
        self._planner.faults.note_gains(sent["kp"], sent["ki"])
