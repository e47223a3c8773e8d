"""Running a policy and its baseline through a site's seas."""

import math
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Floats, Keys
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation import inheritance
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.seas import MeasuredSea, Sea, Sheltered
from wec_gym.seas.measured.elevation import ElevationRecord
from wec_gym.seas.specs import as_site
from wec_gym.site import buoyancy, loads, seasons, tuning
from wec_gym.site.climate import Diagram, heights_behind, mean_spectra
from wec_gym.site.results import Assessment, Yield
from wec_gym.support.checks import MAX_DURATION, count
from wec_gym.support.errors import InputError, InputTypeError
from wec_gym.support.jobs import Pool
from wec_gym.tasks.base import Task
from wec_gym.tasks.common.generator_options import CUT_OUT

MAX_EPISODES = 2_000_000
_LANES = 1024
_CELL_EPISODES = 16
_FEWEST_EPISODES = 64  # Of a short record, hour by hour.
_SETTLING = 2.0  # Thermal time constants. A winding that will derate at all has nearly begun to by then.


@dataclass(frozen=True)
class Deferred:
    """A policy that each job builds by calling `load`, for one that cannot be pickled."""

    load: Callable[[], Any]


def assess(
    env_id: str,
    policy: Any,
    sea: Sea | str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    baseline: Any = None,
    hourly: bool = False,
    cut_out: float | None = None,
    pool: Pool | None = None,
    report: Callable[[float], None] = lambda _: None,
    **options: Any,
) -> Assessment:
    """Run `policy` and any `baseline` through a site's seas, with common random numbers.

    The settings of `fixed` and `damper` that were not given are tuned for the site first.

    Args:
        policy, baseline: As for `evaluate`, or a `Deferred`. A baseline whose `env_options` name a `control`
            runs under that one, whatever `options` say.
        sea: One or more files, or what `wec_gym.seas.read` made of them; a `Sheltered` of that; or a `file:` or
            `sheltered:` spec with a `path`.
        hourly: Run every record in its own spectrum, not each cell of the scatter diagram in its mean one.
        cut_out: The Hm0 above which the plant idles, m. Such records give no power, but keep their time.
        pool: Where the episodes run; by default in this process. It changes no result.
        report: Gets each share of the work as it is done.
        options: As for `evaluate`. `duration` and `warmup` are those of each episode. `hydrostatics` is by
            default `"exact"` for a body that heaves afloat.
    """
    site, shelters = _open_sea(sea if isinstance(sea, Sea) else as_site(sea))
    records = site.states
    shares, period, covered = seasons.weigh(site)
    diagram = Diagram(records.hm0, records.te, shares)
    incident_hm0 = heights_behind(site, shelters)
    whole = _behind(shelters, mean_spectra(site, np.zeros_like(diagram.cells), shares))
    asked = {**options, "sea": whole}
    compared = [_loaded(each) for each in (policy, baseline) if each is not None]
    options = buoyancy.completed(inheritance.shared_by(env_id, compared, asked) | options)
    # Each record's own height decides, where the env would go by the mean spectrum of its cell.
    inherited = options.pop("cut_out", None)
    cut_out = CUT_OUT.check(inherited if cut_out is None else cut_out)
    working = incident_hm0 <= (cut_out or np.inf)
    if not working.any():
        raise InputError(f"every sea of {site.name} is higher than cut_out={cut_out:g} m")
    groups = np.unique(2 * diagram.cells + working, return_inverse=True)[1]
    cells = _behind(shelters, mean_spectra(site, groups, shares))
    states, simulated, episodes = groups, cells, _CELL_EPISODES
    if hourly:
        states, simulated = np.arange(len(records)), _behind(shelters, site.by_record())
        # Two halves of each record show the spread that its phases cause, at little more cost than one whole.
        episodes = max(2, math.ceil(_FEWEST_EPISODES / len(states)))
        if covered and options.get("duration") is None:
            options["duration"] = min(float(np.median(covered.spans)), seasons.HOUR) / 2
    weights = np.bincount(states, shares).astype(float)
    size = count("the number of episodes, two a record,", episodes * len(weights), 1, MAX_EPISODES)

    prepared = [_prepare(env_id, policy, options | {"sea": whole}, site)]
    first = prepared[0][0]
    hydrostatics, assumed = buoyancy.settle(first)
    replayed = isinstance(site, ElevationRecord)
    if replayed and "duration" not in first.given:
        first = first.but(duration=min(site.length - first.warmup, MAX_DURATION))
    if first.options.get("continuous_force") and not replayed and options.get("warmup") is None:
        # A sea state lasts for hours, so a cold winding would flatter the plant.
        first = first.but(warmup=max(first.warmup, _SETTLING * first.options["thermal_time_constant"]))
    # The pairing needs both to be scored on the same stretch of the waves.
    options |= hydrostatics | {"warmup": first.warmup, "duration": first.duration, "sea": whole}
    entrants = [_Entrant(env_id, policy, options)]
    if baseline is not None and baseline is not policy:
        entrants.append(_Entrant(env_id, baseline, _under_own_control(baseline, options)))
        prepared.append(_prepare(env_id, baseline, entrants[1].options, site))
    check_asked(asked, *prepared)

    # A replayed record is the same in every episode, so a trial is the whole of it, once.
    trial = tuning.sample(groups, shares, incident_hm0 * working, 1 if replayed else tuning.EPISODES)
    longest = first.duration if replayed else tuning.DURATION_SHARE * first.task.duration
    duration, highest = min(first.duration, longest), float(incident_hm0[working].max())
    entrants = [entrant.tuned_in(cells, duration, *trial, highest) for entrant in entrants]

    batches = [range(start, min(start + _LANES, size)) for start in range(0, size, _LANES)]
    jobs = [(entrant, simulated, seeds) for entrant in entrants for seeds in batches]
    parts = (pool or Pool()).map(_roll_out, jobs, report)
    results = [
        np.hstack(parts[first : first + len(batches)]).reshape(-1, episodes, len(weights))
        for first in range(0, len(jobs), len(batches))
    ]
    for result in results:
        result[..., states[~working]] = 0.0
    if not all(np.isfinite(result).all() for result in results):
        raise InputError(f"{first.env_id} gives no finite power in some seas of {site.name}")
    yields = [
        Yield(
            options={name: value for name, value in entrant.prepared()[0].options.items() if name != "sea"},
            powers=powers,
            scores=scores,
            weights=weights,
            states=states,
            period=period,
            tuned=entrant.tuned,
            rated_power=_rated_power(first),
            keel_dry_share=float(dry.mean(axis=0) @ weights) if assumed and assumed.hull else None,
            loads=_site_loads(entrant, rows, powers, weights),
        )
        for entrant, (powers, scores, dry, *rows) in zip(entrants, results, strict=True)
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
        incident_hm0=incident_hm0,
        range_is_default=type(first.task).valid_seas is Task.valid_seas,
        buoyancy=assumed,
        heeds_directions=not first.grid.unheeded,
        cut_out=cut_out,
        idle_share=float(shares[~working].sum()),
    )


@dataclass(frozen=True)
class _Entrant:
    """A policy with its env's options, and any settings that were tuned for the site."""

    env_id: str
    policy: Any
    options: Mapping[str, Any]
    tuned: Mapping[str, float] = field(default_factory=dict)

    def prepared(self, **changes: Any) -> tuple[EnvConfig, Any]:
        with warnings.catch_warnings(action="ignore"):  # `assess` has given these warnings once.
            config, policy = _prepare(self.env_id, self.policy, {**self.options, **changes})
        return config, policy.holding(self.tuned) if self.tuned else policy

    def tuned_in(self, sea: Sea, duration: float, seeds: Keys, weights: Floats, hm0: float) -> "_Entrant":
        config, policy = self.prepared()
        if not tuning.is_open(policy):
            return self
        changes = {"sea": sea, "duration": duration}
        if config.discrete:  # A constant latching time is no constant choice of hold or release.
            changes |= {name: config.options[name] for name in config.task.discrete_options}
            changes["discrete"] = False
        return replace(self, tuned=tuning.tune(*self.prepared(**changes), seeds, weights, hm0))


def _rated_power(config: EnvConfig) -> float | None:
    """Of all the plant's PTOs."""
    each = config.options.get("rated_power")
    return each and each * max(len(config.task.ports), 1)


def _behind(shelters: Sequence[Sheltered], sea: Sea) -> Sea:
    for shelter in shelters:
        sea = replace(shelter, sea=sea)
    return sea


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


def _site_loads(
    entrant: _Entrant, rows: list[Floats], powers: Floats, weights: Floats
) -> loads.SiteLoads | None:
    if not rows:
        return None
    meter = entrant.prepared()[0].meter
    assert meter is not None
    metrics = dict(zip(meter.units, rows, strict=True))
    return loads.combined(metrics, meter.units, meter.exponent, weights, float(powers.mean(axis=0) @ weights))


def _roll_out(entrant: _Entrant, sea: Sea, seeds: range) -> Floats:
    """The mean power, the score, the keel's dry share and any loads of each episode."""
    config, policy = entrant.prepared(sea=sea)
    result = roll_out(config, policy, as_seeds(seeds))
    dry = [episode.get("keel_dry_share", 0.0) for episode in result.episodes]
    measured = map(result.values, config.meter.units if config.meter else ())
    return np.array([result.values("mean_power"), result.values("score"), dry, *measured])
