"""What a run's agent says of its making, so that the leaderboard can compare learning as well as policies."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

from wec_agents.agent import Agent
from wec_agents.training import demonstrations, model_selection
from wec_agents.training.config import TrainingConfig
from wec_agents.training.model_selection import GAIN, MERIT, merit_of
from wec_gym.envs.config import EnvConfig

MILESTONES = (10**6, 10**7, 10**8)
"""Steps at which every run that gets there is scored, so that runs of any length can be compared."""
Rows = Sequence[Mapping[str, float]]
_BUDGET = ("steps", "wall_seconds", "cpu_seconds")
_TOLD = "told options"
LONGEST_PHRASE = 100


def earlier_steps(training: TrainingConfig) -> int:
    """Those that went into the agent which the run goes on from."""
    return int(training.start_agent.about.get("steps", 0)) if training.start_agent else 0


def about(training: TrainingConfig, rows: Rows, command: str, agent: Agent) -> dict[str, Any]:
    """From the scalars of each checkpoint so far, the best of which is `agent`."""
    best = max(rows, key=merit_of)
    told = [each.name for each in agent.recurrence.told] if agent.recurrence else []
    found: dict[str, Any] = {
        **agent.about,
        "command": command,
        "algo": training.algo,
        "seed": training.seed,
        **{name: rows[-1][name] for name in _BUDGET},
        "chosen_at_steps": best["steps"],
        "validation_gain": best[GAIN],
        "given": [*given(training), *([f"{_TOLD}: {', '.join(told)}"[:LONGEST_PHRASE]] if told else [])],
        "curve": [
            {"steps": row["steps"], "cpu_seconds": row["cpu_seconds"], "gain": round(row[GAIN], 5)}
            for row in rows
        ],
    }
    if MERIT in best:
        found |= {"validation_merit": best[MERIT], "validated_on": model_selection.labels(training)}
    if training.start_agent:
        found |= _continued(training.start_agent.about, found, PurePath(str(training.start)).name)
    elif training.start:
        config = EnvConfig(training.env, training.learning_options).but(warmup=0)
        found |= {"start": training.start, "imitation_steps": demonstrations.steps(config, training.values)}
    if training.values.get("mixture"):
        found["mixture"] = True
    return found


def _continued(earlier: Mapping[str, Any], own: Mapping[str, Any], start: str) -> dict[str, Any]:
    """The entries that count the `earlier` run too, all of it, whichever of its checkpoints was kept."""
    spent = {name: earlier.get(name, 0) for name in _BUDGET}

    def later(point: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: round(value + spent[name], 2) if name in spent else value for name, value in point.items()
        }

    aids = [aid for aid in earlier.get("given", ()) if not aid.startswith(_TOLD)]
    return {
        **later({name: own[name] for name in _BUDGET}),
        **{name: earlier[name] for name in ("start", "imitation_steps") if name in earlier},
        "chosen_at_steps": own["chosen_at_steps"] + spent["steps"],
        "given": list(dict.fromkeys([*aids, *own["given"]])),
        "curve": [*earlier.get("curve", ()), *(later(point) for point in own["curve"] if point["steps"])],
        "commands": [*earlier.get("commands", [earlier.get("command")]), own["command"]],
        "warm_start": {"agent": start, **spent},
    }


def given(training: TrainingConfig) -> list[str]:
    """All that the learner had beyond its observations and the plain reward."""
    values = training.values
    varied = values.get("mixture") or "randomize" in training.conditions
    aids = {
        "gradients": training.algo == "apg",
        "paired rollouts": training.algo in ("es", "residual"),
        "imitation": training.start and not training.start_agent,
        "a base controller": values.get("base"),
        "shaped reward": any(values.get(name) for name in ("shaping", "twin", "terminal_value_weight")),
        "privileged critic": values.get("privileged_critic"),
        "true state": values.get("estimator"),
        "true parameters": varied and values.get("identification_weight"),
        "Kalman filter": values.get("kalman_filter"),
        "filter bank": values.get("filter_bank"),
        "symmetry": values.get("symmetry"),
    }
    return [name for name, used in aids.items() if used]
