"""Print the Markdown table of docs/mpc.md: the share of its ideal score that each MPC keeps on an imperfect machine.

Each case runs twice, with the MPC told of the env's options and with it made for the default env.
"""

import argparse
from itertools import chain
from types import SimpleNamespace
from typing import Any

import wec_baselines
import wec_gym
from wec_bench.markup import markdown_table
from wec_gym._jobs import Pool
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.seeds import tuning_seeds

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
        {"drag_coefficient": 1},
        {"hydrostatics": "exact"},
    ],
    "TwoBodyBuoy-v0": [{"actuator_delay": 0.3, "actuator_lag": 0.2}],
    "BuoyArray-v0": [{"actuator_delay": 0.25, "actuator_lag": 0.2, "drag_coefficient": 0.5}],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int)
    groups = Pool(parser.parse_args().workers).map(lines, [(env_id,) for env_id in CASES])
    print(markdown_table(["env", "options", "told, %", "not told, %"], chain(*groups)), end="")


def lines(env_id: str) -> list[list[str]]:
    duration = EnvConfig(env_id, {}).duration / 2

    def score(policy: Any, **options: Any) -> float:
        seeds = list(tuning_seeds(32))
        return wec_gym.evaluate(
            env_id, policy, seed=seeds, sea="stationary", duration=duration, **options
        ).score

    told, nominal = (wec_baselines.make("mpc", env_id) for _ in range(2))
    # Without `attach`, a policy never learns which env it plays.
    not_told = SimpleNamespace(predict=nominal.predict, env_options=nominal.env_options)
    ideal = score(told)
    return [
        [
            env_id,
            ", ".join(f"`{name}={value}`" for name, value in options.items()),
            *(
                f"{100 * score(policy, **options) / ideal:.0f}".replace("-", "−")
                for policy in (told, not_told)
            ),
        ]
        for options in CASES[env_id]
    ]


if __name__ == "__main__":
    main()
