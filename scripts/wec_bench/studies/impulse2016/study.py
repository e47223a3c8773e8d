"""Applied Sciences 6, 281 (2016): i-MET and CAV against the best constant damping.

A published bound must hold as stated, "near the optimum" is within 5%, and a claimed change must reach 1%.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np

import wec_baselines
from wec_bench import plotting
from wec_bench.studies.action_sweep import sweep
from wec_bench.studies.context import Metrics, StudyContext, roll_out
from wec_bench.studies.findings import Comparison, at_least, at_most, exact, mean, near
from wec_gym.engine.arrays import Floats
from wec_gym.evaluation.statistics import Estimate, ratio
from wec_gym.seas import Jonswap

TITLE = "Impulse turbine: Applied Sciences 6, 281 (2016)"

_ENV = "ImpulseOWC-v0"
_NEAR, _CHANGE = 0.05, 0.01
_PEAK_EFFICIENCY = 0.4325
_DAMPINGS = np.geomspace(1e-3, 1, 24)
_SPEEDS = (250, 400, 550)
_CAV = tuple(f"CAV, {speed} rad/s" for speed in _SPEEDS)
_CONSTANT, _IMET, _LIGHT_IMET = "best constant damping", "i-MET", "i-MET, light rotor"
# The light rotor responds within one of the baseline's usual steps; the published one does not.
_PAPERS_RATE = "imet:control_period=0.02"
_USUAL = (2.0, 10.0)
"""Hs and Tp of the paper's section 4."""
_FIGURES = {
    "power": ("Mean power over the best constant damping's", "relative_power", {_IMET: "≥ 0.94"}),
    "efficiency": ("Turbine efficiency over its peak", "efficiency", {_CONSTANT: "> 0.9", _IMET: "> 0.95"}),
}


class Size(NamedTuple):
    heights: Sequence[float]
    periods: Sequence[float]
    duration: float
    short_duration: float
    """For runs that start no slow spin-up: the light rotor's, and those in the usual sea that vary a gain."""
    cav_period: float
    """0.5 s moves power by 1 or 2% in the usual sea. That sea ranks the speeds, so it keeps the usual 0.1 s."""
    seeds: Sequence[int] = range(4)


class Outcome(NamedTuple):
    """A controller in one sea. Its `power` is that of each episode, W."""

    power: Floats
    relative_power: Estimate
    """Over that of the best constant damping on the same rotor."""
    efficiency: Estimate
    """Over the turbine's peak."""


Grid = dict[tuple[float, float], dict[str, Outcome]]
"""By Hs and Tp, then by controller."""


def run(context: StudyContext) -> list[Comparison]:
    size = context.pick(
        quick=Size((1, 2), (10,), 400, 60, 0.5),
        default=Size((0.4, 1, 2, 3, 5), (6, 10, 18), 5000, 600, 0.5),
        full=Size([fifths / 5 for fifths in range(2, 26)], range(6, 19), 5000, 5000, 0.1),
    )
    grid = context.map_by_key(_compare, {sea: (sea, size) for sea in product(size.heights, size.periods)})
    _draw(context, grid, size)
    return [*_grid_comparisons(grid), *_gain_comparisons(size)]


def _options(sea: tuple[float, float], duration: float, **others: Any) -> dict[str, Any]:
    """The paper starts from rest, and its controllers know the true state."""
    return {"sea": Jonswap(*sea, gamma=1), "duration": duration, "warmup": 0.0, "noise": 0.0, **others}


def _compare(sea: tuple[float, float], size: Size) -> dict[str, Outcome]:
    light_inertia = gym.make_vec(_ENV, sea="light-rotor").get_attr("rotor_inertia")[0]  # type: ignore[attr-defined]
    heavy = _options(sea, size.duration)
    light = _options(sea, size.short_duration, rotor_inertia=light_inertia)
    constant, light_constant = (_best_constant(size.seeds, options) for options in (heavy, light))

    def outcome(ours: Metrics, best: Metrics) -> Outcome:
        power, efficiency = ours["mean_power"], ours["turbine_efficiency"] / _PEAK_EFFICIENCY
        return Outcome(power, ratio(power, best["mean_power"]), mean(efficiency))

    period = 0.1 if sea == _USUAL else size.cav_period
    specs = {_IMET: "imet"} | {
        name: f"cav:speed={speed},control_period={period}" for name, speed in zip(_CAV, _SPEEDS, strict=True)
    }
    return {
        _CONSTANT: outcome(constant, constant),
        _LIGHT_IMET: outcome(roll_out(_ENV, _PAPERS_RATE, size.seeds, light), light_constant),
        **{name: outcome(roll_out(_ENV, spec, size.seeds, heavy), constant) for name, spec in specs.items()},
    }


def _best_constant(seeds: Sequence[int], options: dict[str, Any]) -> Metrics:
    metrics = sweep(_ENV, _DAMPINGS, seeds, options | {"control_period": 20.0}).metrics
    best = metrics["mean_power"].mean(axis=0).argmax()
    return {name: values[:, best] for name, values in metrics.items()}


def _over(grid: Grid, name: str, measure: str) -> list[Estimate]:
    return [getattr(outcomes[name], measure) for outcomes in grid.values()]


def _grid_comparisons(grid: Grid) -> list[Comparison]:
    power, efficiency = "relative_power", "efficiency"
    covered = {(hs, tp): outcomes for (hs, tp), outcomes in grid.items() if tp <= 16 or hs >= 0.6}
    heavy = (
        "The published rotor takes minutes to spin up, yet i-MET brakes it at each reversal of the flow. "
        "The paper's speed follows each wave, which its inertia and turbine torque do not allow."
    )
    light = "The light rotor's inertia is calibrated on the paper's claims for i-MET."
    at_250, at_400, at_550 = (grid[_USUAL][name].power for name in _CAV)

    def best_speed(sea: tuple[float, float]) -> int:
        return _SPEEDS[int(np.argmax([grid[sea][name].power.mean() for name in _CAV]))]

    heights = [hs for hs, _ in grid]
    return [
        Comparison(
            "Best constant damping: lowest efficiency over the peak",
            "above 0.9",
            min(_over(covered, _CONSTANT, efficiency)),
            at_least(0.9),
            reason="Without the seas that the paper excepts, of Hs under 0.6 m and Tp over 16 s.",
        ),
        *(
            Comparison(
                f"{name}: {quantity}", published, pick(_over(grid, name, measure)), at_least(bound), *why
            )
            for name, why in ((_IMET, (False, heavy)), (_LIGHT_IMET, (True, light)))
            for quantity, published, pick, measure, bound in (
                ("lowest power over best constant", "at least 0.94", min, power, 0.94),
                ("highest power over best constant", "above 1", max, power, 1.0),
                ("lowest efficiency over the peak", "above 0.95", min, efficiency, 0.95),
            )
        ),
        Comparison(
            "CAV: power over best constant, each speed in its best sea",
            "near 1",
            min(max(_over(grid, name, power)) for name in _CAV),
            near(1, _NEAR),
            reason="The lowest of 250, 400 and 550 rad/s.",
        ),
        Comparison(
            "CAV: best speed at highest less lowest Hs, rad/s",
            "rises with Hs",
            exact(best_speed((max(heights), _USUAL[1])) - best_speed((min(heights), _USUAL[1]))),
            at_least(min(np.diff(_SPEEDS).tolist())),
            reason="Of the paper's three speeds, at Tp 10 s.",
        ),
        Comparison(
            "CAV: power at 400 rad/s over the better of 250 and 550",
            "400 is best",
            ratio(at_400, max(at_250, at_550, key=np.mean)),
            at_least(1),
            reason="At Hs 2 m and Tp 10 s.",
        ),
    ]


def speed_error(seeds: Sequence[int], duration: float, **settings: float) -> Floats:
    """Equation 30 for CAV in the usual sea: the RMS of the speed's relative error, while the generator brakes."""
    policy = wec_baselines.make("cav", _ENV, tuned=False, **settings)
    options = _options(_USUAL, duration, **policy.env_options)
    env: Any = gym.make_vec(_ENV, len(seeds), **options)
    policy = wec_baselines.make("cav", env, tuned=False, **settings)
    observations, info = env.reset(seed=list(seeds))
    errors, braking = [], []
    while "metrics" not in info:
        actions = policy.predict(observations)[0]
        observations, *_, info = env.step(actions)
        errors.append(
            env.observation_signals.latest(observations, "rotor_speed") / policy.settings["speed"] - 1
        )
        braking.append(actions[:, 0] > -1)
    return np.asarray(np.sqrt(np.average(np.square(errors), axis=0, weights=braking)))


def _gain_comparisons(size: Size) -> list[Comparison]:
    """In the usual sea, at the gains of the paper's figures 4, 5, 7 and 8."""
    options = _options(_USUAL, size.short_duration)

    def power_ratio(settings: str = "") -> Estimate:
        specs = (f"imet:gain={gain}{settings}" for gain in (10, 0.5))
        return ratio(*(roll_out(_ENV, spec, size.seeds, options)["mean_power"] for spec in specs))

    def error_ratio(**settings: float) -> Estimate:
        duration = max(size.short_duration, 150)  # The rotor must reach its target.
        return ratio(
            *(speed_error(size.seeds, duration, speed=250, gain=factor, **settings) for factor in (1, 0.05))
        )

    relay = "The published relay of 100 N m outweighs the gain."
    return [
        Comparison(
            "i-MET: power at gain 10 over gain 0.5",
            "rises with gain",
            power_ratio(),
            at_least(1 + _CHANGE),
            reason=f"{relay} Without it the ratio is {power_ratio(',switching_torque=0').value:.2f}.",
        ),
        Comparison(
            "CAV: speed error at gain 1 over gain 0.05",
            "falls with gain",
            error_ratio(),
            at_most(1 - _CHANGE),
            reason=f"{relay} Without it the ratio is {error_ratio(switching_torque=0).value:.2f}.",
        ),
    ]


def _draw(context: StudyContext, grid: Grid, size: Size) -> None:
    ticks, shape = (size.periods, size.heights), (len(size.heights), len(size.periods))
    text = "{:.2f}".format if len(grid) <= 40 else None
    for file, (title, measure, published) in _FIGURES.items():
        panels = context.panels(file, title, (2, 3), (12, 7))
        for axes, name in zip(panels.flat, (_CONSTANT, _IMET, _LIGHT_IMET, *_CAV), strict=True):
            claim = published.get(_IMET if name == _LIGHT_IMET else name)
            heading = name + (f" (published {claim})" if claim else "")
            if file == "power" and name == _CONSTANT:  # Its ratio is 1, so show what the others are over.
                kilowatts = np.reshape([sea[name].power.mean() / 1e3 for sea in grid.values()], shape)
                shades = plotting.matrix(axes, kilowatts, *ticks, (0, kilowatts.max()), "Greys", text)
                heading = f"{name}, kW"
                axes.figure.colorbar(shades, cax=axes.inset_axes((1.02, 0, 0.04, 1)))
            else:
                values = np.reshape([estimate.value for estimate in _over(grid, name, measure)], shape)
                image = plotting.matrix(axes, values, *ticks, (0, 1.1), text=text)
            axes.set(title=heading, xlabel="Tp, s", ylabel="Hs, m")
        axes.figure.colorbar(image, ax=panels, label="ratio", shrink=0.6)
