"""Print the Markdown table of docs/mpc.md: how each MPC fares on an imperfect machine.

Each case runs with the MPC told of the env's options, and with the one that is made for the default env.
"""

import argparse
from itertools import chain
from types import SimpleNamespace
from typing import Any

import wec_baselines
import wec_gym
from wec_bench.markup import markdown_table
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds
from wec_gym.support.jobs import Pool

CASES: dict[str, list[dict[str, Any]]] = {
    "PicoOWC-v0": [{"actuator_delay": 2}],
    "PicoOWCFastValve-v0": [{"actuator_delay": 0.5}],
    "ImpulseOWC-v0": [{"actuator_delay": 2}],
    "WavestarPI-v0": [{"actuator_delay": 0.05}],
    "LatchingOWC-v0": [{"actuator_delay": 0.5}],
    "LatchingBuoy-v0": [{"actuator_delay": 0.4}, {"drag_coefficient": 0.5}, {"latch_limit": 600_000}],
    "HeavingBuoy-v0": [
        {"actuator_delay": 0.25},
        {"actuator_lag": 0.3},
        {"actuator_rate": 600_000},
        {"force_limit": 500_000},
    ],
    "TwoBodyBuoy-v0": [{"actuator_delay": 0.3, "actuator_lag": 0.2}],
}
_HEADS = ["env", "options", "told, %", "not told, %", "mpc over passive"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    groups = Pool(parser.parse_args().workers).map(lines, [(env_id,) for env_id in CASES])
    print(markdown_table(_HEADS, chain(*groups)), end="")


def untold(policy: Any) -> Any:
    """A bare `predict` never learns which env it plays."""
    return SimpleNamespace(predict=policy.predict, env_options=policy.env_options)


def passive(env_id: str) -> Any:
    """The damper, or what an env has in its place: a buoy that is never latched, or a constant action."""
    return wec_baselines.make(
        next(name for name in ("damper", "free", "fixed") if name in wec_baselines.names(env_id)), env_id
    )


def lines(env_id: str) -> list[list[str]]:
    duration = EnvConfig(env_id, {}).duration / 2

    def score(policy: Any, **options: Any) -> float:
        seeds = list(tuning_seeds(32))
        return wec_gym.evaluate(
            env_id, policy, seed=seeds, scenario="stationary", duration=duration, **options
        ).score

    told = wec_baselines.make("mpc", env_id)
    blind = untold(wec_baselines.make("mpc", env_id))
    ideal, found = score(told), []
    for options in CASES[env_id]:
        mpc, damper = (score(policy, **options) for policy in (blind, passive(env_id)))
        figures = [
            *(f"{100 * share / ideal:.0f}" for share in (score(told, **options), mpc)),
            f"{mpc / damper:.2f}",
        ]
        named = ", ".join(f"`{name}={value}`" for name, value in options.items())
        found.append([env_id, named, *(figure.replace("-", "−") for figure in figures)])
    return found


if __name__ == "__main__":
    main()
