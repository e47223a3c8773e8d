"""What a policy yields at a site: its power matrix, annual energy production (AEP) and gain over a baseline."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from wec_gym._arrays import Flags, Floats
from wec_gym._checks import count
from wec_gym._errors import InputError, InputTypeError
from wec_gym._jobs import Pool
from wec_gym._random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import MeasuredSea, Sea, Sheltered
from wec_gym.seas.specs import as_site
from wec_gym.site.climate import YEAR, Coverage, Diagram, Indices, coverage, heights_behind, mean_spectra
from wec_gym.tasks.base import Task, ValidSeas

MAX_EPISODES = 2_000_000
_LANES = 1024
_CELL_EPISODES = 16
_FEWEST_EPISODES = 64  # Of a short record, hour by hour.
_HOUR = 3600.0


class Gain(NamedTuple):
    """Over a baseline, with common random numbers."""

    difference: Estimate
    """W."""
    relative: Estimate | None
    """The difference over the baseline's value, or None unless that is positive."""


@dataclass(frozen=True)
class Deferred:
    """A policy that each job builds by calling `load`, for one that cannot be pickled."""

    load: Callable[[], Any]


@dataclass(frozen=True, repr=False)
class Yield:
    """One policy's results. A sea state is a cell of the scatter diagram or, hour by hour, a record.

    Attributes:
        options: The env's options in force, but for the sea.
        powers, scores: W, as [episode, sea state].
        weights: Each sea state's share of the time.
        states: The sea state of each record.
    """

    options: Mapping[str, Any]
    powers: Floats
    scores: Floats
    weights: Floats
    states: Indices

    @property
    def mean_power(self) -> Estimate:
        """W."""
        return _estimate(self.powers, self.weights)

    @property
    def score(self) -> Estimate:
        """W."""
        return _estimate(self.scores, self.weights)

    @property
    def annual_energy(self) -> Estimate:
        """The mean power over 365.25 days, J. Seas in which the plant draws power count against it."""
        return self.mean_power.times(YEAR)

    @property
    def annual_energy_if_idle(self) -> float:
        """The same if the plant stood idle in those seas, J."""
        return float(np.maximum(self.powers.mean(axis=0), 0) @ self.weights * YEAR)

    @property
    def negative_share(self) -> float:
        """The share of the time that those seas take."""
        return float(self.weights[self.powers.mean(axis=0) < 0].sum())

    @property
    def record_powers(self) -> Floats:
        """The mean power in each record's sea state, W."""
        return np.asarray(self.powers.mean(axis=0)[self.states])

    def __repr__(self) -> str:
        return f"Yield(mean power {self.mean_power.value:.5g} W, score {self.score.value:.5g} W)"


@dataclass(frozen=True, repr=False)
class Assessment:
    """What `assess` returns. Matrices are [Hm0, Te] between `diagram`'s edges, with NaN in empty cells.

    Attributes:
        sea: The open sea, whose records make the diagram even if the plant lies in a wave shadow.
        weights: Each record's share of the time.
        coverage: None unless the sea has two or more dated records.
        shelters: The plant's place behind each row of converters; empty in the open.
        incident_hm0: Of each record as it reaches the plant, m.
        range_is_default: Whether `valid_seas` is only the range of the env's default seas, and no limit of its model.
    """

    env_id: str
    hourly: bool
    sea: MeasuredSea
    weights: Floats
    valid_seas: ValidSeas
    diagram: Diagram
    coverage: Coverage | None
    policy: Yield
    baseline: Yield | None
    shelters: tuple[Sheltered, ...]
    incident_hm0: Floats
    range_is_default: bool

    @property
    def time_matrix(self) -> Floats:
        """The scatter diagram: each cell's share of the time."""
        return self.diagram.total(self.weights)

    @property
    def power_matrix(self) -> Floats:
        """The policy's mean power, W."""
        return self.diagram.mean(self.policy.record_powers)

    @property
    def outside(self) -> Flags:
        """Whether each record lies outside `valid_seas`, by its `incident_hm0` and its Tp in the open."""
        return ~self.valid_seas.hold(self.incident_hm0, self.sea.states.tp)

    @property
    def time_outside(self) -> float:
        """The share of the time in those records."""
        return float(self.weights[self.outside].sum())

    @property
    def energy_outside(self) -> float | None:
        """Their share of `annual_energy_if_idle`, so that losses cannot cancel; None if there is none."""
        energies = np.maximum(self.policy.record_powers, 0) * self.weights
        return float(energies[self.outside].sum() / energies.sum()) if energies.any() else None

    @property
    def gain(self) -> Gain | None:
        """In mean power, and so in energy. None without a baseline."""
        other = self.baseline
        return None if other is None else _gain(self.policy.powers, other.powers, other.weights)

    @property
    def score_gain(self) -> Gain | None:
        other = self.baseline
        return None if other is None else _gain(self.policy.scores, other.scores, other.weights)

    def __repr__(self) -> str:
        return f"Assessment({self.env_id}, {self.sea.name!r}: {self.policy}, baseline {self.baseline})"


def assess(
    env_id: str,
    policy: Any,
    sea: Sea | str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    baseline: Any = None,
    hourly: bool = False,
    pool: Pool | None = None,
    report: Callable[[float], None] = lambda _: None,
    **options: Any,
) -> Assessment:
    """Run `policy` and any `baseline` through a site's seas, with common random numbers.

    Args:
        policy, baseline: As for `evaluate`, or a `Deferred`. A baseline whose `env_options` name a `control`
            runs under that one, whatever `options` say.
        sea: One or more files, or what `wec_gym.seas.read` made of them; a `Sheltered` of that; or a `file:` or
            `sheltered:` spec with a `path`.
        hourly: Run every record in its own spectrum, not each cell of the scatter diagram in its mean one.
        pool: Where the episodes run; by default in this process. It changes no result.
        report: Gets each share of the work as it is done.
        options: As for `evaluate`. `duration` and `warmup` are those of each episode.
    """
    site, shelters = _open_sea(sea if isinstance(sea, Sea) else as_site(sea))
    records = site.states
    covered = coverage(records.times) if records.times is not None and len(records.times) > 1 else None
    # The sea's own weights would let a record stand in for the missing ones after it.
    shares = records.weights if covered is None else covered.spans / covered.spans.sum()
    diagram = Diagram(records.hm0, records.te, shares)
    if hourly:
        states, simulated = np.arange(len(records)), site._by_record()
        # Two halves of each record show the spread that its phases cause, at little more cost than one whole.
        episodes = max(2, math.ceil(_FEWEST_EPISODES / len(states)))
        if covered and options.get("duration") is None:
            options["duration"] = min(float(np.median(covered.spans)), _HOUR) / 2
    else:
        states, episodes = diagram.cells, _CELL_EPISODES
        simulated = mean_spectra(site, states, shares)
    weights = np.bincount(states, shares).astype(float)
    size = count("the number of episodes, two a record,", episodes * len(weights), 1, MAX_EPISODES)

    whole = mean_spectra(site, np.zeros_like(states), shares)
    for shelter in shelters:
        simulated, whole = replace(shelter, sea=simulated), replace(shelter, sea=whole)
    first = _prepare(env_id, policy, options | {"sea": whole}, site)[0]
    # The pairing needs both to be scored on the same stretch of the waves.
    options |= {"warmup": first.warmup, "duration": first.duration}
    entrants = [(policy, options)]
    if baseline is not None and baseline is not policy:
        entrants.append((baseline, _under_own_control(baseline, options)))
    configs = [
        first,
        *(_prepare(env_id, entrant, given | {"sea": whole}, site)[0] for entrant, given in entrants[1:]),
    ]
    first.warn_of_odd_sea()

    batches = [range(start, min(start + _LANES, size)) for start in range(0, size, _LANES)]
    jobs = [
        (env_id, entrant, given | {"sea": simulated}, seeds)
        for entrant, given in entrants
        for seeds in batches
    ]
    results = np.hstack((pool or Pool()).map(_roll_out, jobs, report)).reshape(2, len(entrants), episodes, -1)
    if not np.isfinite(results).all():
        raise InputError(f"{first.env_id} gives no finite power in some seas of {site.name}")
    yields = [
        Yield(
            {key: value for key, value in config.options.items() if key != "sea"},
            powers,
            scores,
            weights,
            states,
        )
        for config, (powers, scores) in zip(configs, results.swapaxes(0, 1), strict=True)
    ]
    return Assessment(
        env_id=first.env_id,
        hourly=hourly,
        sea=site,
        weights=shares,
        valid_seas=first.task.valid_seas,
        diagram=diagram,
        coverage=covered,
        policy=yields[0],
        baseline=None if baseline is None else yields[-1],
        shelters=shelters,
        incident_hm0=heights_behind(site, shelters),
        range_is_default=type(first.task).valid_seas is Task.valid_seas,
    )


def _open_sea(sea: Sea) -> tuple[MeasuredSea, tuple[Sheltered, ...]]:
    """The records under any shelters, and those shelters."""
    if isinstance(sea, Sheltered):
        site, shelters = _open_sea(sea.sea)
        return site, (*shelters, sea)
    if not isinstance(sea, MeasuredSea):
        raise InputTypeError(f"a site needs a sea from a file, with its records, not {sea!r}")
    return sea, ()


def _under_own_control(baseline: Any, options: dict[str, Any]) -> dict[str, Any]:
    """`control` says what an action means, so the policy's need not suit the baseline."""
    if "control" in options and (control := getattr(_loaded(baseline), "env_options", {}).get("control")):
        return options | {"control": control}
    return options


def _loaded(policy: Any) -> Any:
    return policy.load() if isinstance(policy, Deferred) else policy


def _prepare(
    env_id: str, policy: Any, options: Mapping[str, Any], site: Sea | None = None
) -> tuple[EnvConfig, Any]:
    return prepare(env_id, _loaded(policy), options, site)


def _roll_out(env_id: str, policy: Any, options: Mapping[str, Any], seeds: range) -> Floats:
    """The mean power and the score of each episode."""
    with warnings.catch_warnings(action="ignore"):  # `assess` has given these warnings once.
        config, prepared = _prepare(env_id, policy, options)
    with warnings.catch_warnings():
        # Here it would judge the first sea state alone; `assess` has judged the whole site.
        warnings.filterwarnings("ignore", ".* responds to waves longer than")
        result = roll_out(config, prepared, as_seeds(seeds))
    return np.array([result.values("mean_power"), result.values("score")])


def _estimate(values: Floats, weights: Floats) -> Estimate:
    """The weighted mean of [episode, sea state], with Welch's interval over the waves' random phases.

    The site's records count as exact.
    """
    from scipy.special import stdtrit

    mean = float(values.mean(axis=0) @ weights)
    parts = weights**2 * values.var(axis=0, ddof=1) / len(values)
    if not parts.any():
        return Estimate(mean, mean, mean)
    freedom = (len(values) - 1) / np.sum((parts / parts.sum()) ** 2)
    half = float(stdtrit(freedom, 0.975) * np.sqrt(parts.sum()))
    return Estimate(mean, mean - half, mean + half)


def _gain(ours: Floats, theirs: Floats, weights: Floats) -> Gain:
    difference, base = _estimate(ours - theirs, weights), _estimate(theirs, weights).value
    if base <= 0:
        return Gain(difference, None)
    # To first order, a ratio errs as the mean of what it leaves unexplained in each pair.
    gain = difference.value / base
    return Gain(difference, _estimate(gain + (ours - (1 + gain) * theirs) / base, weights))
