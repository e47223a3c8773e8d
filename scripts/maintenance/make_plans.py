"""Remake the oracles that ship with the suite. It takes one to two minutes of one core a scenario."""

import argparse
from itertools import product

import wec_gym
from wec_gym._jobs import Pool
from wec_gym._random import as_seeds
from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle import plans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("envs", nargs="*", default=wec_gym.ENV_IDS, help="by default all")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    cases = list(product(arguments.envs, suite.SCENARIOS))
    for index, made in Pool(arguments.workers).run(make, cases):
        env_id, scenario = cases[index]
        plans.store(env_id, scenario, made)
        print(f"{env_id}, {scenario}: {suite.score(env_id, scenario, made).score:.6g} W")


def make(env_id: str, scenario: str) -> plans.Plan:
    return plans.make(suite.config(env_id, scenario), as_seeds(suite.SEEDS))


if __name__ == "__main__":
    main()
