"""Set `mpc` against the best damper, on random limits and seas, and print the cases that it fails.

It should never be more than 3% below that damper, and a higher limit should never cost it more than 2%. The shipped
floating buoys always run. Each file that is named runs as a heaving buoy, and as a two-body buoy if it can.
"""

import argparse
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

import wec_baselines
import wec_gym
from wec_bench.markup import markdown_table
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.seas import Jonswap
from wec_gym.support.errors import InputError
from wec_gym.support.jobs import Pool

SHIPPED = ("HeavingBuoy-v0", "TwoBodyBuoy-v0", "BuoyArray-v0")
LIMITS, HEIGHTS = (0.1, 30.0), (0.1, 3.0)
BELOW_DAMPER, COST_OF_LIMIT = 0.03, 0.02
_GAINS = np.geomspace(0.004, 1, 16)  # Of the largest `kp`.


class Case(NamedTuple):
    """The limits and the waves' height are factors on the plant's defaults."""

    env_id: str
    options: Mapping[str, Any]
    force_limit: float
    stroke: float
    height: float


class Outcome(NamedTuple):
    """Gains, as shares of the size of the other score."""

    over_damper: float
    of_higher_limit: float

    @property
    def passed(self) -> bool:
        return self.over_damper >= -BELOW_DAMPER and self.of_higher_limit >= -COST_OF_LIMIT


def cases(env_id: str, options: Mapping[str, Any], count: int, seed: int) -> Iterator[Case]:
    """A Latin hypercube in the factors' logarithms."""
    low, high = np.log(np.transpose([LIMITS, LIMITS, HEIGHTS]))
    for point in qmc.scale(qmc.LatinHypercube(3, rng=seed).random(count), low, high):
        yield Case(env_id, options, *(float(f"{factor:.2g}") for factor in np.exp(point)))


def options_of(case: Case, share: float) -> dict[str, Any]:
    """For episodes of this `share` of the usual length."""
    default = EnvConfig(case.env_id, case.options)
    typical: Any = default.task.scenarios["stationary"].sea
    return {
        **case.options,
        "force_limit": case.force_limit * default.options["force_limit"],
        "stroke": case.stroke * default.options["stroke"],
        "sea": Jonswap(case.height * typical.hs, typical.tp, typical.gamma),
        "warmup": default.task.warmup / 2,
        "duration": share * default.duration,
    }


def best_damper(env_id: str, options: Mapping[str, Any], seeds: Sequence[int]) -> float:
    """Each gain meets the same waves, in lanes of its own."""
    signals = EnvConfig(env_id, options).action_signals
    gains = np.repeat(_GAINS, len(seeds))
    actions = signals.from_si(
        **{name: gains * action.high * name.startswith("kp") for name, action in signals.items()}
    )
    policy = SimpleNamespace(predict=lambda *_, **__: (actions, None))
    scores = wec_gym.evaluate(env_id, policy, seed=[*seeds] * len(_GAINS), **options).values()
    return float(np.reshape(scores, (len(_GAINS), -1)).mean(axis=1).max())


def run(case: Case, episodes: int = 16, share: float = 1 / 3) -> Outcome:
    """A higher limit is the largest, of the force and of the stroke in turn."""
    seeds = list(tuning_seeds(episodes))
    if "device" in case.options:
        with warnings.catch_warnings(action="ignore"):  # `plants` has given the file's notes once.
            device = EnvConfig(case.env_id, case.options).options["device"]
        case = case._replace(options={**case.options, "device": device})

    def mpc(variant: Case) -> float:
        policy = wec_baselines.make("mpc", case.env_id)
        return wec_gym.evaluate(case.env_id, policy, seed=seeds, **options_of(variant, share)).score

    own, damper = mpc(case), best_damper(case.env_id, options_of(case, share), seeds)
    higher = min(mpc(case._replace(force_limit=LIMITS[1])), mpc(case._replace(stroke=LIMITS[1])))
    return Outcome((own - damper) / abs(damper), (higher - own) / abs(own))


def plants(files: Sequence[Path]) -> Iterator[tuple[str, dict[str, Any]]]:
    yield from ((env_id, {}) for env_id in SHIPPED)
    for file in files:
        EnvConfig(SHIPPED[0], {"device": str(file)})
        yield SHIPPED[0], {"device": str(file)}
        with suppress(InputError):
            EnvConfig(SHIPPED[1], {"device": str(file)})
            yield SHIPPED[1], {"device": str(file)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="devices' coefficients")
    parser.add_argument("--cases", type=int, default=16, help="for each plant")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hydrostatics", default="linear", choices=("linear", "exact"))
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    drawn: list[Case] = []
    for index, (env_id, options) in enumerate(plants(arguments.files)):
        options["hydrostatics"] = arguments.hydrostatics
        drawn += cases(env_id, options, arguments.cases, 1000 * arguments.seed + index)
    outcomes = Pool(arguments.workers).map(run, [(case,) for case in drawn])
    failed = [
        [
            case.env_id,
            Path(case.options.get("device", "shipped")).name,
            *(f"{factor:g}" for factor in case[2:]),
            *(f"{100 * gain:+.1f}" for gain in outcome),
        ]
        for case, outcome in zip(drawn, outcomes, strict=True)
        if not outcome.passed
    ]
    median = 100 * np.median([outcome.over_damper for outcome in outcomes])
    print(f"{len(failed)} of {len(drawn)} cases fail. The median gain over the damper is {median:.0f}%.\n")
    heads = ["env", "device", "force limit", "stroke", "height", "over the damper, %", "of a higher limit, %"]
    print(markdown_table(heads, failed), end="")


if __name__ == "__main__":
    main()
