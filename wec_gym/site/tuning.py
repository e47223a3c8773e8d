"""The best constant action for a site. Each round of trials runs as one batch, with a trial in each group of lanes."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from wec_gym._arrays import Floats, Keys
from wec_gym._random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import _BATCH, roll_out
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.site.climate import Indices
from wec_gym.tasks.signals import Action, ActionSignals

EPISODES = 64
"""In each trial."""
DURATION_SHARE = 0.25
"""Of the env's default episode. All trials meet the same waves, so short ones rank them well."""
_TRIALS_PER_SETTING, _MOST_ROUNDS = 8, 14
_AGREEMENT = 0.002  # The search ends when the spread of a round's scores is this share of their mean.
_REACH = 1.1  # Past an action's ends, which are thereby tried too.


@runtime_checkable
class Tunable(Protocol):
    """What a baseline offers."""

    settings: Mapping[str, Any]

    def _open_actions(self) -> Sequence[Action]:
        """The range of each setting that is a constant action, and that the user left open."""

    def _holding(self, settings: Mapping[str, Any]) -> "Tunable":
        """The same policy with these settings, which may be arrays over the lanes."""


def is_open(policy: object) -> bool:
    return isinstance(policy, Tunable) and bool(policy._open_actions())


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


def tune(config: EnvConfig, policy: Tunable, seeds: Keys, weights: Floats) -> dict[str, float]:
    """The open settings with the best weighted score on `seeds`. They are never worse there than the policy's own."""
    signals = ActionSignals(policy._open_actions())
    scores: dict[tuple[float, ...], float] = {}

    def run(trials: Sequence[tuple[float, ...]]) -> None:
        at_once = max(_BATCH // len(seeds), 1)
        for start in range(0, len(trials), at_once):
            batch = trials[start : start + at_once]
            lanes = dict(zip(signals, np.repeat(batch, len(seeds), axis=0).T, strict=True))
            found = roll_out(config, policy._holding(lanes), np.tile(seeds, len(batch))).values()
            means = np.reshape(found, (len(batch), -1)) @ weights
            scores.update(zip(batch, np.nan_to_num(means, nan=-np.inf), strict=True))

    def losses(actions: Floats) -> Floats:
        trials = [_rounded(signals, action) for action in actions.T]
        run([trial for trial in dict.fromkeys((own, *trials)) if trial not in scores])
        return -np.array([scores[trial] for trial in trials])

    own = tuple(policy.settings[name] for name in signals)
    _search(losses, signals.from_si(**dict(zip(signals, own, strict=True))).astype(float))
    return dict(zip(signals, max(scores, key=scores.__getitem__), strict=True))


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
        popsize=_TRIALS_PER_SETTING,
        tol=_AGREEMENT,
        recombination=0.9,
        rng=0,
        polish=False,
        init="sobol",
        x0=start,
        updating="deferred",
        vectorized=True,
    )
