"""The best constant action for a site. Each round of trials runs as one batch, on copies of the same episodes."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol, runtime_checkable

import numpy as np

from wec_gym.engine.arrays import Floats, Keys, Singles
from wec_gym.engine.blocks import aligned_zeros
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.kernel import ABSURD
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.site.climate import Indices
from wec_gym.support.errors import DivergenceError
from wec_gym.tasks.signals import Action, ActionSignals

EPISODES = 128
"""In each trial."""
DURATION_SHARE = 0.25
"""Of the env's default episode. All trials meet the same waves, so short ones rank them well."""
_FEWEST_TRIALS, _TRIALS_PER_SETTING, _MOST_ROUNDS = 16, 8, 16
_AGREEMENT = 0.003  # The search ends when the spread of a round's scores is this share of their mean.
_REACH = 1.1  # Past an action's ends, which are thereby tried too.
_LARGEST_WAVE = 1.25  # Its amplitude over Hm0, which is five standard deviations.


@runtime_checkable
class Tunable(Protocol):
    """What a baseline offers."""

    settings: Mapping[str, Any]

    def open_actions(self) -> Sequence[Action]:
        """The range of each setting that is a constant action, and that the user left open."""

    def holding(self, settings: Mapping[str, Any]) -> "Tunable":
        """The same policy with these settings, which may be arrays over the lanes."""

    def predict(self, observation: Singles) -> tuple[Singles, Any]: ...


def is_open(policy: object) -> bool:
    return isinstance(policy, Tunable) and bool(policy.open_actions())


def sample(cells: Indices, shares: Floats, heights: Floats, episodes: int) -> tuple[Keys, Floats]:
    """Tuning seeds, and the weights that make their mean the site's. Seed s meets cell s, modulo their number.

    Each record has its cell, its share of the time and its Hm0. Cells are drawn evenly by their share of the variance.
    """
    weights = np.bincount(cells, shares)
    energies = np.bincount(cells, shares * heights**2) if shares @ heights > 0 else weights
    chances = energies / energies.sum()
    states = np.searchsorted(np.cumsum(chances), (np.arange(episodes) + 0.5) / episodes)
    (first,), size = tuning_seeds(1), len(weights)
    seeds = first + size * np.arange(episodes) + (states - first) % size
    return as_seeds(seeds.tolist()), weights[states] / (episodes * chances[states])


class Trials:
    """Episodes whose waves are made once, and then met by any number of constant actions."""

    def __init__(self, config: EnvConfig, seeds: Keys) -> None:
        self._end = config.steps * config.control_period
        self._simulator = BatchSimulator(config, len(seeds), keep=self._end)
        self._simulator.reset(seeds)

    def scores(self, actions: Singles) -> Floats:
        """In W, as [action, episode]."""
        simulator, scored = self._simulator, self._simulator.config.scored
        blocks, commands, observations, outcomes = (
            aligned_zeros((len(actions) * len(array), *array.shape[1:]), array.dtype)
            for array in (simulator.blocks, simulator.actions, simulator.observations, simulator.outcomes)
        )
        blocks[:] = np.tile(simulator.blocks, len(actions))
        commands[:] = np.repeat(actions, len(simulator.actions), axis=0)
        # The action never changes, so the warm-up is one control step and the scored time another.
        for plant_steps in filter(None, (scored.start, len(scored))):
            blocks["substeps"] = plant_steps
            # A trial that diverges loses to all others, which are stepped all the same.
            with suppress(DivergenceError):
                simulator.step_copies(blocks, self._end, commands, observations, outcomes)
        scores = (blocks["output"] - blocks["penalty"]) / len(scored)
        scores = np.where(abs(scores) < ABSURD, scores, -ABSURD)
        return np.asarray(scores.reshape(len(actions), -1)[:, : simulator.size])


def tune(config: EnvConfig, policy: Tunable, seeds: Keys, weights: Floats, hm0: float) -> dict[str, float]:
    """The open settings with the best weighted score on `seeds`, at a site whose highest sea has that `hm0`."""
    signals = ActionSignals([_safe(action, config, hm0) for action in policy.open_actions()])
    episodes = Trials(config, seeds)
    scores: dict[tuple[float, ...], float] = {}

    def losses(points: Floats) -> Floats:
        trials = [_rounded(signals, point) for point in points.T]
        if new := [trial for trial in dict.fromkeys(trials) if trial not in scores]:
            batch = policy.holding(dict(zip(signals, np.transpose(new), strict=True)))
            actions, _ = batch.predict(np.zeros((len(new), config.observation_signals.size), np.float32))
            scores.update(zip(new, episodes.scores(actions) @ weights, strict=True))
        return -np.array([scores[trial] for trial in trials])

    _search(losses, signals.from_si(**{name: policy.settings[name] for name in signals}).astype(float))
    return dict(zip(signals, max(scores, key=scores.__getitem__), strict=True))


def _safe(action: Action, config: EnvConfig, hm0: float) -> Action:
    """Rule out a spring that would keep a hull out of the water for good. Short trials may never see that happen."""
    springs = {f"ki{port.suffix}": port.softest_spring(_LARGEST_WAVE * hm0) for port in config.task.ports}
    return replace(action, low=max(action.low, springs.get(action.name, -np.inf)))


def _rounded(signals: ActionSignals, action: Floats) -> tuple[float, ...]:
    """In SI and to three digits, so that the printed settings are those that ran."""
    return tuple(
        min(max(float(f"{value:.3g}"), signals[name].low), signals[name].high)
        for name, value in signals.to_si(action).items()
    )


def _search(losses: Callable[[Floats], Floats], start: Floats) -> None:
    """Differential evolution, which needs no smoothness: the limits and the hull put cliffs in the score."""
    from scipy.optimize import Bounds, differential_evolution  # Slow to import.

    reach = np.full(len(start), _REACH)
    differential_evolution(
        losses,  # type: ignore[arg-type]
        Bounds(-reach, reach),
        maxiter=_MOST_ROUNDS,
        popsize=max(_TRIALS_PER_SETTING, _FEWEST_TRIALS // len(start)),
        tol=_AGREEMENT,
        recombination=0.9,
        rng=0,
        polish=False,
        init="sobol",
        x0=start,
        updating="deferred",
        vectorized=True,
    )
