"""Residual policy learning: a network that corrects a controller, trained by antithetic noise on the action.

A controller such as the MPC has too much state to branch, so the two lanes of a pair run side by side for whole
episodes. They have the same plant, waves and sensor noise, and opposite exploration noise. The difference in what they
earn over the next few waves then measures the slope of the return.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from wec_agents import features, residual
from wec_agents.agent import Agent
from wec_agents.es.learner import Evolution, standardised
from wec_agents.es.network import Network, affine, forward, listed, numbered, random_weights, split
from wec_agents.training import mixture
from wec_agents.training.learner import DAGGER_SETTINGS, Learner
from wec_gym.engine.arrays import Floats, Singles
from wec_gym.engine.random import fresh_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import REWARD
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import Source, hyperparameter, with_defaults

_SURVEY_STEPS = 400
_BARRIER = 1.0
_SCALE_MEMORY = 40  # Updates.
_FROM_EVOLUTION = {
    "width": 64,
    "depth": 2,
    "rollout_horizon": 32,
    "action_noise_hold": 2,
    "outlier": 4.0,
    "learning_rate": 0.001,
    "terminal_value_weight": 0.8,
    "whitening": 0.01,
}
_SHARED = [setting for setting in Evolution.settings if setting.name in _FROM_EVOLUTION]


class _Pairs:
    """Lanes `lanes` and up are the twins of those below."""

    def __init__(self, config: EnvConfig, lanes: int, agent: Agent, values: Mapping[str, Any]) -> None:
        self._agent, self._lanes, self._values = agent._told_of(config), lanes, values
        # Undiscounted, the shaping credits the energy that is stored at the end of any span of steps.
        self._simulator = BatchSimulator(config.but(warmup=0, reward="shaped", discount=1.0), 2 * lanes)
        self._simulator.shaping_weights = values["terminal_value_weight"], 0.0
        self._ended = True
        self._waiting: list[tuple[Singles, Singles, Floats]] = []

    def play(self, plain: list[Any], generator: np.random.Generator) -> Singles:
        """Hold one draw of the noise. Returns the first lanes' inputs, as [step, lane, entry]."""
        simulator, lanes, values = self._simulator, self._lanes, self._values
        if self._ended:
            simulator.reset(np.tile(fresh_seeds(generator, lanes), 2))
            self._state, self._waiting, self._ended = None, [], False
            self._square, self._batches = np.zeros(lanes), 0
        noise = generator.standard_normal((lanes, simulator.actions.shape[1]), np.float32)
        both = values["sigma"] * np.vstack([noise, -noise])
        seen, difference = list[Singles](), np.zeros(lanes)
        while len(seen) < values["action_noise_hold"] and not self._ended:
            inputs, self._state = self._agent._inputs(
                simulator.observe(), self._state, np.zeros(2 * lanes, bool)
            )
            corrections = np.clip(forward(plain, inputs)[-1], -values["reach"], values["reach"])
            simulator.actions[: 2 * lanes] = self._agent._corrected(inputs, self._state, corrections + both)
            self._ended = simulator.step()
            difference += np.subtract(*simulator.outcomes[: 2 * lanes, REWARD].reshape(2, -1))
            seen.append(inputs)
        self._waiting.append((np.array(seen), noise, difference))
        return self._waiting[-1][0]

    def samples(self) -> list[tuple[Singles, Singles]]:
        """For each draw whose `rollout_horizon` has passed: the inputs, and which way to move the outputs."""
        span = -(-self._values["rollout_horizon"] // self._values["action_noise_hold"])
        if len(self._waiting) <= span:
            return []
        totals = np.cumsum(
            [np.zeros(self._lanes), *(difference for _, _, difference in self._waiting)], axis=0
        )
        differences = (totals[span:] - totals[:-span])[:-1]
        # Some pairs part chaotically, as at the end stops. On their own scale, those cannot drown the others.
        self._batches += 1
        self._square += (np.mean(differences**2, axis=0) - self._square) / min(self._batches, _SCALE_MEMORY)
        scales = np.sqrt(self._square + np.median(self._square) + 1e-30)
        weights = standardised(differences / scales, self._values["outlier"])[0]
        done, self._waiting = self._waiting[:-span], self._waiting[-span:]
        return [
            (seen.reshape(-1, seen.shape[-1]), np.tile(noise * weight[:, None], (2 * len(seen), 1)))
            for (seen, noise, _), weight in zip(done, weights, strict=True)
        ]


def _network_of(start: Agent) -> Network:
    """It goes on in the coordinates in which `start` was fitted."""
    first, estimator = getattr(start, "first", None), getattr(start, "estimator", None)
    weights = [start.weights[0] if first is None else first, *start.weights[1:]]
    network = Network([np.vstack(pair).astype(float) for pair in zip(weights, start.biases, strict=True)])
    network.whitener = affine(*(estimator or (start.mean, np.eye(len(weights[0])) / start.scale)))
    return network


class Residual(Learner):
    """Its agent has the running mean of the weights, which is steadier than the latest ones."""

    activation, file_name, checkpoint_stride = "relu", "residual.npz", 2
    settings = (
        Source("base", "mpc", "", "assumed", "The spec of the controller that the network corrects"),
        hyperparameter("reach", 0.5, "The largest correction, of an action from -1 to 1", (0.001, 1)),
        hyperparameter("sigma", 0.05, "Exploration noise on the action", (1e-4, 10)),
        hyperparameter("n_envs", 128, "Pairs that step together", (1, 4096)),
        hyperparameter("n_steps", 32, "Steps of each pair between updates", (1, 4096)),
        *with_defaults(_SHARED, **_FROM_EVOLUTION),
        *features.ESTIMATION,
        *features.SETTINGS,
        *DAGGER_SETTINGS,
        *mixture.SETTINGS,
    )

    def __post_init__(self) -> None:
        config, values, start = self.config, self.values, self.start
        self._generator = np.random.default_rng(self.seed)
        if values["rollout_horizon"] + 2 * values["n_steps"] > config.but(warmup=0).steps:
            raise InputError(
                "an episode must last for the rollout_horizon and twice n_steps, or nothing is learned"
            )
        self._features = self.features(config, values)
        self._network = self._idle_network(config) if start is None else _network_of(start)
        self._mean, self._unscaled = [layer.copy() for layer in self._network.layers], start is None
        self._parts = [
            _Pairs(part, lanes, self.agent(), values)
            for part, lanes in mixture.parts(config, values, values["n_envs"])
        ]

    def _idle_network(self, config: EnvConfig) -> Network:
        """Its output is zero, so the agent starts as the controller itself."""
        inputs = config.observation_signals.size + features.memory_for(config, self._features).size
        sizes = [inputs, *[self.values["width"]] * self.values["depth"], len(config.action_signals)]
        layers = [
            np.vstack([random_weights(self._generator, *shape), np.zeros(shape[1])])
            for shape in pairwise(sizes)
        ]
        layers[-1][:] = 0
        return Network(layers)

    @classmethod
    def needs(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        return residual.baseline(str(values["base"]), config).unmet

    @classmethod
    def features(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        if config.discrete:
            raise InputError("residual adds to a continuous action, so it cannot take discrete=True")
        return features.chosen(config, values) | {"base": str(values["base"]), "reach": values["reach"]}

    def _play(self, steps: int) -> list[Singles]:
        plain, draws = self._network.plain(), -(-steps // self.values["action_noise_hold"])
        seen = [part.play(plain, self._generator) for part in self._parts for _ in range(draws)]
        self.steps += sum(inputs.shape[0] * inputs.shape[1] for inputs in seen)
        return seen

    def learn(self, until: int, total: int) -> Mapping[str, float]:
        network, values, logged = self._network, self.values, {}
        if self._unscaled and not self.steps:
            survey = self._play(min(_SURVEY_STEPS, total // (20 * values["n_envs"]) + 2))
            network.whiten(np.vstack([np.vstack(seen) for seen in survey]), values["whitening"])  # type: ignore[call-overload]
        while (before := self.steps) < until:
            self._play(values["n_steps"])
            if samples := [sample for part in self._parts for sample in part.samples()]:
                inputs, wanted = (np.vstack(rows, dtype=np.float32) for rows in zip(*samples, strict=True))
                plain, rate = network.plain(), self._learning_rate(total)
                *units, outputs = forward(plain, inputs)
                # Past its reach, an output would have no effect to learn from.
                wanted -= _BARRIER * (outputs - np.clip(outputs, -values["reach"], values["reach"]))
                network.ascend(network.gradients(plain, units, wanted), rate)
                # The mean spans about the last tenth of the steps so far.
                pace = min(10 * (self.steps - before) / self.steps, 1.0)
                for mean, layer in zip(self._mean, network.layers, strict=True):
                    mean += pace * (layer - mean)
                logged = {"learning_rate": rate, "rms_correction": float(np.sqrt(np.mean(outputs**2)))}
        return logged

    def agent(self) -> Agent:
        return Agent(self.env_id, *split(self._network.plain(self._mean)), **self._features)

    def _arrays(self) -> dict[str, Any]:
        return self._network.arrays() | numbered("mean", self._mean)

    def _restore(self, arrays: Mapping[str, Any]) -> None:
        self._network.restore(arrays)
        self._mean = listed("mean", arrays)
        self._generator = np.random.default_rng([self.seed, self.steps])
