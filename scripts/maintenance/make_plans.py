"""Remake the oracle's plans that ship with the suite. It takes one to three minutes of one core a scenario.

Each episode keeps the best of the beam search's plan, that of an MPC which knows the sea, and the actions of `trained`.
Gradient ascent then tightens that. In `machinery`, `faults`, `storm` and WECCCOMP the ascent does all the work, and
those rivals compete under --keep. Only the heaving buoy's `machinery` has a beam search instead.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import wec_agents
import wec_baselines
import wec_gym
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans, settings
from wec_gym.engine.arrays import Floats
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.policy_adapter import prepare
from wec_gym.support.jobs import Pool

_THOROUGH = {"horizon": 60, "iterations": 250, "doubt": 0.0, "effort": 0.0}
MPC_SETTINGS: dict[str, dict[str, Any]] = {
    "WavestarPI-v0": _THOROUGH | {"smoothing": 0.03},
    "HeavingBuoy-v0": _THOROUGH | {"smoothing": 0.1},
    "TwoBodyBuoy-v0": _THOROUGH | {"horizon": 80, "iterations": 100, "smoothing": 0.1},
    "BuoyArray-v0": _THOROUGH | {"iterations": 120, "smoothing": 0.1},
    "Flap-v0": {"horizon": 45, "iterations": 80, "doubt": 0.0, "effort": 0.0, "taper": 8.0},
    "LatchingOWC-v0": {"horizon": 26, "trials": 900, "margin": 0.015, "doubt": 0.0},
    "MbariBuoy-v0": {"horizon": 7, "changes": 3, "doubt": 0.0},
}
"""Where more work than the leaderboard allows gains something. They were chosen on the tuning seeds."""
RIVALS = ["trained", "preview", "mpc"]
"""`preview` is the MPC that is shown the waves to come."""
_PREVIEW: dict[str, Any] = {"forecast": "preview"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("envs", nargs="*", default=wec_gym.ENV_IDS, help="by default all")
    parser.add_argument("--scenarios", nargs="+", default=suite.SCENARIOS, choices=suite.SCENARIOS)
    parser.add_argument(
        "--keep",
        action="store_true",
        help="start from the shipped plans, with no beam search, and ascend in small steps",
    )
    parser.add_argument(
        "--rivals",
        nargs="*",
        choices=RIVALS,
        help="whose actions an episode takes if they earn more; by default trained and preview",
    )
    parser.add_argument("--ascents", type=int, help="steps of gradient ascent; by default the env's")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    if arguments.ascents is not None and arguments.ascents < 0:
        parser.error("--ascents cannot be negative")
    pairs = [
        (env_id, scenario)
        for env_id in arguments.envs
        for scenario in suite.scenarios(env_id)
        if scenario in arguments.scenarios
    ]
    if not pairs:
        parser.error("none of these envs has any of these scenarios")
    for sharing in (False, True):  # A plan that others share must be stored before they start.
        choices = arguments.keep, arguments.rivals, arguments.ascents
        cases = [(*pair, *choices) for pair in pairs if (pair[1] in plans.BASES) == sharing]
        for index, (made, course) in Pool(arguments.workers).run(make, cases) if cases else ():
            env_id, scenario, *_ = cases[index]
            plans.store(env_id, scenario, made)
            score = suite.score(env_id, scenario, made).score
            print(f"{env_id}, {scenario}: {score:.6g}{_last_gain(course)}", flush=True)


def _last_gain(course: Floats) -> str:
    if not len(course):
        return ""
    gain = (course[-1] - course[3 * (len(course) - 1) // 4]) / abs(course[-1])
    return f"; the last quarter of the ascent gained {gain:.2%}"


def make(
    env_id: str, scenario: str, keep: bool, rivals: list[str] | None, ascents: int | None
) -> tuple[plans.Plan, Floats]:
    """The plan, and the course of its ascent."""
    config, seeds = suite.config(env_id, scenario), as_seeds(suite.SEEDS)
    kept, base = plans.load(env_id, scenario) if keep else None, plans.base_of(env_id, scenario)
    made, searched = kept or base or plans.make(config, seeds), scenario not in suite.BEYOND_THE_MODEL
    if rivals is None:
        # The ascent gets further from idling than from a policy's actions, but it never leaves an exact zero.
        rivals = RIVALS[:2] if kept or searched or made.exact_zero else []
    planned = config.but(**made.env_options)
    for name, played, policy in _rivals(config, rivals, thorough=searched and not kept):
        if (played.task.actions, played.control_period) == (planned.task.actions, planned.control_period):
            made = plans.improved(config, seeds, made, plans.recorded(played, policy, seeds))
        else:
            print(f"{env_id}, {scenario}: {name} cannot compete, since its actions are of another kind")

    own = plans.own_episodes(config, seeds, made)
    ascent = settings.ascent_for(env_id, scenario)
    if ascents is not None:
        ascent = replace(ascent, iterations=ascents)
    if not (ascent.iterations and own.any()):
        return made, np.empty(0)
    return plans.tightened(config, seeds, made, ascent.gentler() if kept else ascent, own)


def _rivals(config: EnvConfig, names: list[str], thorough: bool) -> Iterator[tuple[str, EnvConfig, Any]]:
    """Each one's name, the env in which it plays, and the policy."""
    env_id = config.env_id
    if "trained" in names:
        yield "trained", *prepare(env_id, wec_agents.load(env_id), config.given, ranked=True)
    mpcs: list[tuple[EnvConfig, dict[str, Any]]] = [(config, {})] * ("mpc" in names)
    if "preview" in names:
        mpcs += _thorough_mpcs(config) if thorough else [(config, _PREVIEW)]
    for each in mpcs:
        mpc = wec_baselines.Policy("mpc", *each)
        yield "the MPC", mpc.config, mpc


def _thorough_mpcs(config: EnvConfig) -> list[tuple[EnvConfig, dict[str, Any]]]:
    assert config.scenario
    # As options, what the scenario hides becomes part of the controller's model.
    hidden = config.task.scenarios[config.scenario].hidden
    told = EnvConfig(config.env_id, {**config.given, **hidden, "noise": 0.0})
    chosen = _PREVIEW | MPC_SETTINGS.get(config.env_id, {})
    if config.randomize:  # One model serves all episodes, so it must identify each plant, from exact sensors.
        chosen.pop("doubt", None)
    # Under a delay a long horizon can go unstable, so the usual settings compete too.
    return [(told, chosen), *((each, _PREVIEW) for each in (told, config) if config.actuator_delay)]


if __name__ == "__main__":
    main()
