"""Remake the oracle's plans that ship with the suite. It takes one to three minutes of one core a scenario.

Each episode keeps the best of the beam search's plan, that of an MPC which knows the sea, and the actions of `trained`.
Gradient ascent then tightens that.
"""

import argparse
from itertools import product
from typing import Any

import wec_agents
import wec_baselines
import wec_gym
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans
from wec_gym.engine.arrays import Keys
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("envs", nargs="*", default=wec_gym.ENV_IDS, help="by default all")
    parser.add_argument(
        "--keep", action="store_true", help="start from the shipped plans, with no beam search and no MPC"
    )
    parser.add_argument("--scenarios", nargs="+", default=suite.SCENARIOS, choices=suite.SCENARIOS)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    cases = list(product(arguments.envs, arguments.scenarios, [arguments.keep]))
    for index, made in Pool(arguments.workers).run(make, cases):
        env_id, scenario, _ = cases[index]
        plans.store(env_id, scenario, made)
        print(f"{env_id}, {scenario}: {suite.score(env_id, scenario, made).score:.6g} W", flush=True)


def make(env_id: str, scenario: str, keep: bool) -> plans.Plan:
    config, seeds = suite.config(env_id, scenario), as_seeds(suite.SEEDS)
    made = (plans.load(env_id, scenario) if keep else None) or searched(config, scenario, seeds)
    agent = wec_agents.load(env_id)
    played = plans.recorded(*prepare(env_id, agent, {"sea": scenario}), seeds)
    return plans.tightened(config, seeds, plans.improved(config, seeds, made, played))


def searched(config: EnvConfig, scenario: str, seeds: Keys) -> plans.Plan:
    env_id, made = config.env_id, plans.make(config, seeds)
    # As options, what the scenario hides becomes part of the controller's model.
    told = EnvConfig(env_id, config.given | dict(config.task.scenarios[scenario].hidden) | {"noise": 0.0})
    settings = {"forecast": "preview", **MPC_SETTINGS.get(env_id, {})}
    if config.randomize:  # One model serves all episodes, so it must identify each plant, from exact sensors.
        settings.pop("doubt", None)
    rivals = [wec_baselines.Policy("mpc", told, settings)]
    if config.actuator_delay:  # A long horizon can go unstable there, so the usual settings compete too.
        rivals += [wec_baselines.Policy("mpc", each, {"forecast": "preview"}) for each in (told, config)]
    for mpc in rivals:
        made = plans.improved(config, seeds, made, plans.recorded(mpc.config, mpc, seeds))
    return made


if __name__ == "__main__":
    main()
