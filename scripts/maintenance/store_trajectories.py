"""Store a reference episode for each env id that has none. The tests replay them.

An id whose episode no longer replays has changed for its users, and needs a new version, not a new reference.
"""

import argparse
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

import wec_gym
from wec_gym.envs.config import EnvConfig
from wec_gym.support.files import write_text

FORMAT_VERSION = 1
FOLDER = Path(__file__).resolve().parents[2] / "tests" / "envs" / "trajectories"
SEED, LEGS, DIGITS = 2024, 12, 7


def roll_out(env_id: str, seed: int, actions: Sequence[Sequence[float]], hold: int) -> dict[str, Any]:
    """Hold each action for `hold` steps or until the episode ends, and note how each such leg went."""
    with gym.make(env_id) as env:
        observations, rewards = [env.reset(seed=seed)[0].tolist()], []
        steps, ended = 0, False
        for action in actions:
            leg: list[float] = []
            while len(leg) < hold and not ended:
                observation, reward, _, ended, info = env.step(np.array(action, np.float32))
                leg.append(float(reward))
            steps += len(leg)
            observations.append(observation.tolist())
            rewards.append(sum(leg) / hold)
    return {"steps": steps, "observations": observations, "rewards": rewards, "metrics": info.get("metrics")}


def record(env_id: str) -> dict[str, Any]:
    """One default episode, which is long enough to cross the joins between the sea's blocks."""
    config = EnvConfig(env_id, {})
    actions = np.random.default_rng(SEED).uniform(-1, 1, (LEGS, len(config.action_signals))).round(3)
    inputs: dict[str, Any] = {"seed": SEED, "actions": actions.tolist(), "hold": -(-config.steps // LEGS)}
    return {"format_version": FORMAT_VERSION, "env": env_id, **inputs, **roll_out(env_id, **inputs)}


def as_text(trajectory: dict[str, Any]) -> str:
    """JSON with one line for each entry, and no more digits than single precision has."""
    rounded = json.loads(json.dumps(trajectory), parse_float=lambda text: float(f"{float(text):.{DIGITS}g}"))
    lines = (f'  "{name}": {json.dumps(value, allow_nan=False)}' for name, value in rounded.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def main(command: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--overwrite",
        nargs="+",
        default=[],
        choices=wec_gym.ENV_IDS,
        metavar="ENV",
        help="replace the episodes of these ids, which must not have been released",
    )
    parser.add_argument("--out", type=Path, default=FOLDER, help="the folder of the episodes")
    arguments = parser.parse_args(command)
    for env_id in wec_gym.ENV_IDS:
        path = arguments.out / f"{env_id}.json"
        if path.exists() and env_id not in arguments.overwrite:
            print(f"Kept {path}; only --overwrite {env_id} replaces it")
        else:
            write_text(path, as_text(record(env_id)))
            print(f"Wrote {path}")


if __name__ == "__main__":
    main()
