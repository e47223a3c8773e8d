"""Nguyen and Tona (2020): a PI law whose gains follow the frequency of the waves.

A result of the paper's theory agrees within 1%, and a measurement in its tank within 10%. A range or an inequality
must hold as stated.
"""

from typing import Any

import numpy as np

from wec_baselines.wavestar import optimal_gains
from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, about, at_least, gain, mean
from wec_bench.studies.nguyen2020 import figures, regular_waves
from wec_bench.studies.nguyen2020.regular_waves import ENV, sweep
from wec_bench.studies.nguyen2020.runs import Run, Schedule, best_fixed, record
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.evaluation.statistics import ratio
from wec_gym.plants.port import Port
from wec_gym.seas import Transition

TITLE = "Nguyen and Tona (2020): the adaptive PI"

_TOLERANCE = 0.1
_SCENARIOS = {"sea 1": "sea-1", "sea 2": "stationary", "sea 3": "sea-3"}
_CHANGING, _UNLIMITED = "sea 2 to 3", "sea 2 to 3,\nno moment limit"
_PUBLISHED = {"sea 1": 13.86, _CHANGING: 57.14}
_FLOOR, _CEILING = 3, 12  # Of the adaptive law's frequency, rad/s.
_NO_LIMIT = {"force_limit": 1000.0}


def _mean_sweep(grid: tuple[Floats, Floats], seeds: list[int], options: dict[str, Any]) -> Floats:
    return np.asarray(np.mean([sweep(*grid, seed, options) for seed in seeds], axis=0))


def _frequencies(port: Port, run: Run) -> Floats:
    """The adaptive law's estimate, read back from its `ki`, which rises with the frequency."""
    frequencies = np.linspace(_FLOOR, _CEILING, 181)
    return np.interp(run.ki, optimal_gains(port.body, port.pto, frequencies)[1], frequencies)


def run(context: StudyContext) -> list[Comparison]:
    task = EnvConfig(ENV, {}).task
    episodes, records, points = context.pick(quick=(32, 1, 8), default=(64, 4, 24), full=(256, 16, 32))
    # Except in a quick run, this is the scenario `transitioning`.
    warmup, hold, ramp = context.pick(quick=(3, 6, 2), default=(20, 100, 20), full=(20, 100, 20))
    timing = {"warmup": warmup, "duration": 2 * hold + ramp - warmup}
    changing = Transition([task.scenarios[_SCENARIOS[name]].sea for name in ("sea 2", "sea 3")], hold, ramp)
    cases = {name: {"sea": scenario, **timing} for name, scenario in _SCENARIOS.items()}
    cases[_CHANGING] = {"sea": changing, **timing}
    cases[_UNLIMITED] = cases[_CHANGING] | _NO_LIMIT

    kp, ki = np.meshgrid(np.geomspace(1, 60, points), np.linspace(-85, 30, points))
    best = {name: best_fixed(scenario) for name, scenario in _SCENARIOS.items()}
    unlimited = _mean_sweep((kp, ki), tuning_seeds(records), cases["sea 3"] | _NO_LIMIT).argmax()
    fixed_gains = best | {_CHANGING: best["sea 3"]}
    fixed_gains[_UNLIMITED] = float(kp.flat[unlimited]), float(ki.flat[unlimited])
    trials: list[tuple[Schedule | None, str]] = [
        *((None, name) for name in cases),
        *(([(0.0, *fixed_gains[name])], name) for name in cases),
        ([(0, *best["sea 2"]), (hold + ramp / 2, *best["sea 3"])], _CHANGING),
    ]
    runs = iter(context.map(record, [(schedule, episodes, cases[name]) for schedule, name in trials]))
    adaptive, fixed = ({name: next(runs) for name in cases} for _ in range(2))
    switching = next(runs)
    gains = {name: gain(adaptive[name].power, fixed[name].power) for name in cases}
    moving = adaptive[_CHANGING]

    compared = {
        "adaptive PI": moving,
        "fixed PI, best for sea 3": fixed[_CHANGING],
        "switching PI, best for each sea": switching,
    }
    swept = _mean_sweep((kp, ki), list(range(records)), cases[_CHANGING])
    figures.transition(context, compared, (hold, hold + ramp), _PUBLISHED[_CHANGING])
    figures.seas(context, gains, _PUBLISHED)
    shares = swept / moving.power[:records].mean()
    figures.references(context, (kp, ki), shares, best, _PUBLISHED[_CHANGING])

    steady, varying = (_frequencies(task.ports[0], adaptive[name]) for name in ("sea 1", _CHANGING))
    calibrated = "The paper gives no constants for its filters, and ours were calibrated in this sea."
    saturation = moving.metrics["saturation"].mean()
    needed = (100 + gains[_CHANGING].value) / (100 + _PUBLISHED[_CHANGING])
    return [
        *regular_waves.comparisons(context),
        Comparison(
            "Sea 1: mean estimated frequency, rad/s",
            "6 to 7",
            mean(steady.mean(axis=0)),
            (6, 7),
            fitted=True,
            reason=calibrated,
        ),
        Comparison(
            "Sea 1: adaptive over fixed PI, %",
            f"+{_PUBLISHED['sea 1']}",
            gains["sea 1"],
            about(_PUBLISHED["sea 1"], _TOLERANCE),
            fitted=True,
            reason=calibrated,
        ),
        Comparison(
            "Sea 1: motoring power, adaptive over fixed PI",
            "the fixed PI motors less",
            ratio(adaptive["sea 1"].metrics["motoring_power"], fixed["sea 1"].metrics["motoring_power"]),
            at_least(1),
        ),
        Comparison(
            "Deviation of the estimated frequency, sea 2 to 3 over sea 1",
            "much larger",
            ratio(varying.std(axis=0), steady.std(axis=0)),
            at_least(1 + _TOLERANCE),
            reason=f"Our filter is not the paper's: in sea 1 its estimate already deviates by {steady.std():.1f} "
            f"rad/s, and from sea 2 to 3 it rests on its floor of {_FLOOR} rad/s for "
            f"{np.mean(varying < _FLOOR + 0.01):.0%} of the time.",
        ),
        Comparison(
            "Sea 2 to 3: adaptive over fixed PI, %",
            f"+{_PUBLISHED[_CHANGING]}",
            gains[_CHANGING],
            about(_PUBLISHED[_CHANGING], _TOLERANCE),
            reason=f"The adaptive law ignores the moment limit and is at it {saturation:.0%} of the time, but "
            f"even without a limit its lead is {gains[_UNLIMITED].value:.0f}%. The rest is unknown: our "
            "seas are assumed, and the published lead needs a fixed PI with "
            f"{needed:.0%} of the power of ours.",
        ),
        Comparison(
            "Sea 2 to 3: adaptive over switching PI, %",
            "a gain (argued, not measured)",
            gain(moving.power, switching.power),
            at_least(0),
            reason=f"The adaptive PI gains {gains['sea 2'].value:.0f}% in sea 2 but loses {-gains['sea 3'].value:.0f}% "
            "in sea 3, where its gains drive the power take-off (PTO) into the moment limit.",
        ),
    ]
