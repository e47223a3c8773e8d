"""Economic MPC of coupled bodies. An array has one forecast from all its sensors, and one plan for all its PTOs."""

import numpy as np

from wec_baselines.controller import Commands, Controller, Needs, Sent, Setting, Values, preview_needed
from wec_baselines.controllers.mpc.base import Mpc
from wec_baselines.controllers.mpc.force.economic import DeviceMpc, Supervised, tuned_settings
from wec_baselines.controllers.mpc.force.observe import SENSORS
from wec_baselines.controllers.mpc.force.planner import MEAN_OVER_PEAK_PERIOD, ForcePlanner, Plant
from wec_baselines.controllers.per_pto import PerPto
from wec_baselines.estimation.body.spar import float_on_spar
from wec_baselines.forecasting import wiener
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.envs.config import EnvView
from wec_gym.evaluation.per_buoy import pto_views
from wec_gym.plants.components import radiation
from wec_gym.support.errors import InputError
from wec_gym.tasks.coupled.array import BuoyArrayTask
from wec_gym.tasks.coupled.two_body import TwoBodyTask

_WAKE = 128  # Past steps whose radiated waves still reach the other bodies.
_FORECAST_NOISE = Setting(
    "forecast_noise",
    0.03,
    "",
    "calibrated",
    "Force that the forecast takes for noise, over the waves' own",
    (1e-4, 10),
    search=(3e-3, 0.2),
    logarithmic=True,
)


class _Together(Supervised):
    """Each PTO's own filter identifies its body, and infers the excitation force that the body has just met."""

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._model = env.model_as(BuoyArrayTask)
        ports, steps = self._model.ports, values["horizon"]
        coupling, view = self._coupling(_WAKE + steps), pto_views(env)[0][1]
        self._planner = ForcePlanner(view, Plant(ports, coupling=coupling), values, lanes)
        # From each body's past velocities to the force on each in the last step, and in those to come.
        ages = np.arange(steps + 1) + np.arange(_WAKE)[::-1, None]
        self._wake = coupling[:, :, ages].transpose(1, 2, 0, 3).reshape(len(ports) * _WAKE, -1)
        self._velocities = np.zeros((lanes, len(ports), _WAKE))
        self._last_velocities = np.zeros((len(ports), lanes))
        self._previewed = bool(preview_needed(env, values, 0))
        jolt = ports[0].body.inertia * self._planner.noise.velocity / env.control_period
        self._forecaster = wiener.Forecaster(env, values, lanes, jolt, env.preview_samples * self._previewed)

    def _coupling(self, steps: int) -> Floats:
        """The radiation force on one PTO's body after a step at unit velocity of another, as [body, other, step]."""
        bodies, period, count = self._model.mechanism, self.env.control_period, len(self._model.ports)
        warped = 2 / period * np.tan(np.pi * np.fft.rfftfreq(16 * steps))  # As the midpoint rule does.
        forces = np.fft.irfft(radiation.response(bodies.sections, warped), axis=0)[:steps]
        forces[:2] += np.multiply.outer([1, -1], bodies.inertia) / period
        return np.asarray(np.moveaxis(forces * (1 - np.eye(count)), 0, -1))

    def _commands(self, observations: Singles) -> Commands:
        signals, planner, suffixes = self.env.observation_signals, self._planner, self._model.suffixes
        for port, suffix in enumerate(suffixes):
            for column, name in enumerate(SENSORS):
                planner.readings[port, :, column] = signals.latest(observations, name + suffix * (column < 3))
        velocities = planner.faults.mended(planner.readings[:, :, 1])
        wiener.append(self._velocities, (velocities + self._last_velocities).T / 2)
        self._last_velocities = velocities
        wake = wiener.each_times(self._velocities.reshape(self.lanes, -1), self._wake)
        wake = wake.reshape(self.lanes, len(suffixes), -1)
        planner.add_wake(wake[:, :, 0].T)
        planner.observe(signals.latest(observations, "wave_period"))

        implied, spoilt = planner.implied.T
        shown = signals.to_si(observations)["preview"] if self._previewed else None
        forecast = self._forecaster.update(
            implied, spoilt > 0, planner.period / MEAN_OVER_PEAK_PERIOD, planner.readings[0, :, -1], shown
        )
        planner.outer[:] = (forecast - wake[:, :, 1:]).swapaxes(0, 1)
        return {f"force{suffix}": plan[0] for suffix, plan in zip(suffixes, planner.decide(), strict=True)}

    def overrule(self, sent: Sent) -> None:
        self._planner.amend(np.array(list(sent.values())))


class TwoBodyMpc(DeviceMpc):
    @classmethod
    def settings_for(cls, env: EnvView) -> tuple[Setting, ...]:
        # On a true hull the filter knows the spar too poorly to bank on its energy.
        weight = 0.1 if env.model_as(TwoBodyTask).hull else 0.7
        return tuned_settings(taper=16.0, smoothing=0.28, stored_energy_weight=weight, period_spread=0.3)

    def _plant(self) -> Plant:
        port, spar = float_on_spar(self.env.model_as(TwoBodyTask))
        return Plant([port], spar)


class _OneAtATime(PerPto):
    kind = DeviceMpc


class ArrayMpc(Mpc):
    summary = "Economic model predictive control of all buoys together, or of each by itself"
    settings = tuned_settings(
        _FORECAST_NOISE,
        Setting(
            "centralised", True, "", "assumed", "False gives each buoy its own MPC and only its own sensors"
        ),
        taper=20.0,
        stored_energy_weight=0.8,
        smoothing=0.28,
    )

    def __init__(self, env: EnvView, values: Values, lanes: int) -> None:
        super().__init__(env, values, lanes)
        self._law: Controller = (_Together if values["centralised"] else _OneAtATime)(env, values, lanes)

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        needs = DeviceMpc.needs(env, values)
        if "preview" in needs and not values["centralised"]:
            raise InputError(
                "the preview is one buoy's force, so mpc with centralised=false needs forecast=causal"
            )
        return needs

    def act(self, observations: Singles) -> Commands:
        return self._law.act(observations)

    def overrule(self, sent: Sent) -> None:
        self._law.overrule(sent)
