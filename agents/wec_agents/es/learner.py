"""An evolution strategy, which learns from the differences within the antithetic pairs of `Rollouts`.

The perturbation is of the weights or, with `action_noise_steps`, of the actions. The latter has far fewer dimensions
to search, and backpropagation carries the gradient to the weights.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import wec_baselines
from wec_agents.agent import Agent, mirrored
from wec_agents.es.action_noise import FirstEffect, Held
from wec_agents.es.network import Network, affine, forward, random_weights, split
from wec_agents.es.parameter_noise import Perturbed
from wec_agents.es.rollouts import LANES, Rollouts
from wec_agents.features import SETTINGS, chosen
from wec_agents.training.learner import DAGGER_SETTINGS, DOMAIN_RANDOMISATION, Learner
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.support.errors import InputError
from wec_gym.support.parameters import hyperparameter

_BARRIER = 0.01


class Evolution(Learner):
    activation, file_name = "relu", "evolution.npz"
    settings = (
        hyperparameter("width", 32, "Units in a hidden layer", (1, 256)),
        hyperparameter("depth", 2, "Hidden layers", (0, 4)),
        hyperparameter(
            "rollout_horizon",
            160,
            "Steps for which a pair is compared. With too few, the agent drains the body",
            (2, 2000),
        ),
        hyperparameter(
            "action_noise_steps",
            0,
            "A rollout's first steps, in which the action is perturbed; 0 perturbs the weights. "
            "An action has far fewer dimensions to search",
            (0, 2000),
        ),
        hyperparameter(
            "action_noise_hold",
            1,
            "Steps for which a perturbation of the action lasts",
            (1, 2000),
        ),
        hyperparameter(
            "outlier",
            3.0,
            "Standard deviations at which a pair's difference is clipped",
            (1, 1000),
        ),
        hyperparameter("pairs", 4, f"Pairs for each of {LANES} lanes, in a generation", (1, 1000)),
        hyperparameter(
            "sigma",
            0.1,
            "The size of the exploration noise. With `action_noise_steps` it is added to the action. Without, the "
            "weights are changed so that each unit's sum moves by this multiple of the rms of its inputs",
            (1e-4, 10),
        ),
        hyperparameter(
            "learning_rate",
            0.004,
            "Adam's, which falls linearly to a tenth over the run",
            (0, 1),
        ),
        hyperparameter(
            "terminal_value_weight",
            1.0,
            "Credit for the energy stored at a rollout's end. With too little, the agent drains the body",
            (0, 2),
        ),
        hyperparameter("whitening", 0.01, "Variance added to each input before whitening", (1e-6, 100)),
        hyperparameter("switch", False, "Whether to use only the ends of the action, as hold and release"),
        *SETTINGS,
        *DAGGER_SETTINGS,
        hyperparameter(
            "resampling_interval",
            0,
            "Generations between draws of `domain_randomisation`; 0 is once an episode",
            (0, 10**6),
        ),
        DOMAIN_RANDOMISATION,
    )

    def __post_init__(self) -> None:
        config, values, start = self.config, self.values, self.start
        self._features = self.features(config, values)
        self._generator = np.random.default_rng(self.seed)

        first = start or self._constant_agent()
        if first.activation != "relu" or first.output not in ("clip", "sign"):
            raise InputError(
                "the evolution strategy can start only from an agent with activation relu and output clip or sign, "
                f"not {first.activation} and {first.output}"
            )
        layers = [np.vstack(pair).astype(float) for pair in zip(first.weights, first.biases, strict=True)]
        layers[0] = affine(first.mean, np.eye(len(first.weights[0])) / first.scale) @ layers[0]
        self._network = network = Network(layers)
        self._rollouts = Rollouts(config, values, self._perturbed())
        self._rollouts.network.set_layers(network.plain())
        samples = mirrored(self._rollouts.typical_inputs(self._generator), self._features["mirror"])
        network.whiten(samples, values["whitening"])
        if start is None:
            layers[0][:-1] = random_weights(self._generator, *layers[0][:-1].shape) * (len(layers) > 1)
        else:
            layers[0] = np.linalg.solve(network.whitener, layers[0])
        self.steps = self._rollouts.steps

    @classmethod
    def features(cls, config: EnvConfig, values: Mapping[str, Any]) -> dict[str, Any]:
        if config.discrete:
            raise InputError("es has no discrete actions; switch=true makes it use only hold and release")
        return chosen(config, values) | {"output": "sign" if values["switch"] else "clip"}

    def _perturbed(self) -> Perturbed:
        layers = self._network.layers
        sizes = [len(layers[0]) - 1, *(layer.shape[1] for layer in layers)]
        return Perturbed(sizes, LANES, self._features["mirror"], self._features["resonators"])

    def _constant_agent(self) -> Agent:
        """Random hidden layers under an output that gives the tuned constant action."""
        size, fixed = self.config.observation_signals.size, wec_baselines.Policy("fixed", self.config, {})
        # At the very end of its range, half of a perturbation would be clipped.
        action = np.clip(fixed.predict(np.zeros(size))[0], -0.8, 0.8)
        sizes = [size + 2 * len(self._features["resonators"]), *[self.values["width"]] * self.values["depth"]]
        weights: list[Any] = [
            *(random_weights(self._generator, *shape) for shape in pairwise(sizes)),
            np.zeros((sizes[-1], len(action))),
        ]
        return Agent(self.env_id, weights, [*(np.zeros(units, np.float32) for units in sizes[1:]), action])

    def _by_weights(self) -> tuple[list[Floats], float]:
        directions, differences = [], []
        for _ in range(self.values["pairs"]):
            drawn = [
                [self._generator.standard_normal((LANES, size), np.float32) for size in layer.shape]
                for layer in self._network.layers
            ]
            scaled: list[Any] = [(rows / rows.shape[1] ** 0.5, columns) for rows, columns in drawn]
            scaled[0] = scaled[0][0] @ self._network.whitener.T, scaled[0][1]
            self._rollouts.network.set_directions(scaled)
            directions.append(drawn)
            differences.append(self._rollouts.differences(self.values["sigma"]))
        weights, spread = standardised(differences, self.values["outlier"])
        gradients = [np.zeros(layer.shape) for layer in self._network.layers]
        for weight, drawn in zip(weights, directions, strict=True):
            for gradient, (rows, columns) in zip(gradients, drawn, strict=True):
                gradient += rows.T @ (weight[:, None] * columns)
        return gradients, spread

    def _by_actions(self) -> tuple[list[Floats], float]:
        values, entries = self.values, self._rollouts.simulator.actions.shape[1]
        kind = FirstEffect if values["switch"] else Held
        noises = [kind(self._generator, values, LANES, entries) for _ in range(values["pairs"])]
        differences = [self._rollouts.differences(0, noise) for noise in noises]
        weights, spread = standardised(differences, values["outlier"])
        seen, tried = (
            np.array(series) for series in zip(*(noise.samples() for noise in noises), strict=True)
        )
        layers = self._network.plain()
        *units, outputs = forward(
            layers, mirrored(seen.reshape(-1, seen.shape[-1]), self._features["mirror"])
        )
        wanted = (tried * weights[:, None, :, None]).reshape(outputs.shape).astype(np.float32)
        # Far past the end of an action's range, no perturbation would have any effect.
        wanted -= _BARRIER * (outputs - np.clip(outputs, -1 - values["sigma"], 1 + values["sigma"]))
        return self._network.gradients(layers, units, wanted), spread

    def learn(self, until: int, total: int) -> Mapping[str, float]:
        logged, rollouts = {}, self._rollouts
        while self.steps < until:
            rollouts.network.set_layers(self._network.plain())
            rollouts.begin_rollout(self._generator, self._network.updates)
            gradients, spread = (
                self._by_actions() if self.values["action_noise_steps"] else self._by_weights()
            )
            rollouts.end_rollout()
            self.steps = rollouts.steps
            rate = self._learning_rate(total)
            self._network.ascend(gradients, rate)
            logged = {"learning_rate": rate, "pair_spread": spread}
        return logged

    def agent(self) -> Agent:
        return Agent(self.env_id, *split(self._network.plain()), **self._features)

    def _arrays(self) -> dict[str, Any]:
        return self._network.arrays()

    def _restore(self, arrays: Mapping[str, Any]) -> None:
        self._network.restore(arrays)
        self._rollouts.resume(self._perturbed(), self.steps)
        self._generator = np.random.default_rng([self.seed, self._network.updates])


def standardised(differences: ArrayLike, outlier: float) -> tuple[Floats, float]:
    """The `differences` over their spread, clipped at `outlier`, and that spread."""
    spread = float(np.std(differences))  # type: ignore[arg-type]
    return np.clip(np.divide(differences, spread + 1e-30), -outlier, outlier), spread
