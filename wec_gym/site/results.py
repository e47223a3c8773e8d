"""What a policy yields at a site: its power matrix, annual energy production (AEP) and gain over a baseline."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Flags, Floats
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import MeasuredSea, Sheltered
from wec_gym.site.buoyancy import Buoyancy
from wec_gym.site.climate import Diagram, Indices
from wec_gym.site.loads import SiteLoads
from wec_gym.site.seasons import Coverage, Period
from wec_gym.tasks.base import ValidSeas


class Gain(NamedTuple):
    """Over a baseline, with common random numbers."""

    difference: Estimate
    """W."""
    relative: Estimate | None
    """The difference over the baseline's value, or None unless that is positive."""


class Part(NamedTuple):
    """What some of the records add to each policy's `energy`, J."""

    policy: Estimate
    baseline: Estimate | None
    gain: Estimate | None
    """Relative, or None unless the baseline's energy is positive."""


@dataclass(frozen=True, repr=False)
class Yield:
    """One policy's results. A sea state is a cell of the scatter diagram or, hour by hour, a record.

    Attributes:
        options: The env's options in force, but for the sea.
        powers, scores: W, as [episode, sea state].
        weights: Each sea state's share of the time.
        states: The sea state of each record.
        period: The time that the records stand for.
        tuned: The settings that were tuned for the site.
        rated_power: Of all the plant's PTOs, W. None if they have no rating.
        keel_dry_share: The share of the time that the keel is above the wave. None under linear hydrostatics.
        loads: None without the option `loads`.
    """

    options: Mapping[str, Any]
    powers: Floats
    scores: Floats
    weights: Floats
    states: Indices
    period: Period
    tuned: Mapping[str, float]
    rated_power: float | None
    keel_dry_share: float | None
    loads: SiteLoads | None

    @property
    def mean_power(self) -> Estimate:
        """W."""
        return _estimate(self.powers, self.weights)

    @property
    def score(self) -> Estimate:
        """W."""
        return _estimate(self.scores, self.weights)

    @property
    def capacity_factor(self) -> Estimate | None:
        """The mean power over the `rated_power`."""
        return self.mean_power.times(1 / self.rated_power) if self.rated_power else None

    @property
    def energy(self) -> Estimate:
        """The mean power over the `period`, J. Seas in which the plant draws power count against it."""
        return self.mean_power.times(self.period.duration)

    @property
    def energy_if_idle(self) -> float:
        """The same if the plant stood idle in those seas, J."""
        return float(np.maximum(self.powers.mean(axis=0), 0) @ self.weights * self.period.duration)

    @property
    def annual_energy(self) -> Estimate | None:
        """The `energy` of 365.25 days, or None if the records cover only a part of the year."""
        return self.energy if self.period.is_year else None

    @property
    def annual_energy_if_idle(self) -> float | None:
        return self.energy_if_idle if self.period.is_year else None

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
        buoyancy: What is assumed of the hull. None for a plant that has no option `hydrostatics`.
        heeds_directions: False if the plant lacks the headings of directional spectra, and met them head on.
        cut_out, idle_share: The Hm0 above which the plant idles, and the share of the time that it does.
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
    buoyancy: Buoyancy | None
    heeds_directions: bool
    cut_out: float | None
    idle_share: float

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
        """Their share of `energy_if_idle`, so that losses cannot cancel; None if there is none."""
        energies = np.maximum(self.policy.record_powers, 0) * self.weights
        return float(energies[self.outside].sum() / energies.sum()) if energies.any() else None

    @property
    def within_range(self) -> Part | None:
        """The energy from seas within the plant's valid range, or None if it declares none."""
        return self._part(~self.outside)

    @property
    def outside_range(self) -> Part | None:
        """The rest of it, for which the model is extrapolated."""
        return self._part(self.outside)

    def _part(self, records: Flags) -> Part | None:
        if self.range_is_default:
            return None
        ours, theirs = self.policy, self.baseline
        durations = np.bincount(ours.states, self.weights * records * ours.period.duration).astype(float)
        energy = _estimate(ours.powers, durations)
        if theirs is None:
            return Part(energy, None, None)
        gain = _gain(ours.powers, theirs.powers, durations).relative
        return Part(energy, _estimate(theirs.powers, durations), gain)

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
    errors = _estimate((ours - (1 + gain) * theirs) / base, weights)
    return Gain(difference, Estimate(*(gain + error - errors.value for error in errors)))
