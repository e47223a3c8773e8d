"""A training run and its folder, from which a killed run resumes.

`run.json` says what was asked. `checkpoint.zip` holds the whole state and is replaced at one stroke. The best agent
and the curves are then written from that state.
"""

import json
import time
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

import wec_gym
from wec_agents import agent as agents
from wec_agents import sea_range, storage
from wec_agents._extra import require_train_extra
from wec_agents.agent import Agent
from wec_agents.training import logs, mixture, model_selection, provenance, request, warm_start
from wec_agents.training.config import command_line, config_for, learner_class
from wec_agents.training.learner import Learner
from wec_agents.training.model_selection import GAIN, MERIT, merit_of
from wec_baselines.registry import STANDARD, TRAINED
from wec_gym.envs.config import FREE_OPTIONS, EnvConfig
from wec_gym.support.errors import InputError
from wec_gym.support.extras import require
from wec_gym.support.files import (
    atomic,
    check_format,
    check_same,
    claimed,
    locked,
    unpacked_size,
    write_text,
)

FORMAT_VERSION = 1
"""Of a checkpoint."""
CHECKPOINTS = 10
MAX_CHECKPOINT_BYTES = 2**30
_SHIPPING_SECONDS = 60  # How long to wait for another run that ships for the same env.
_TICKS = 200  # Updates of the progress bar.


def _ignore(_: Any) -> None:
    """For a caller that wants no reports."""


class Run:
    """A new run, or the one in `out` if it has the same settings. Nothing is written until `finish`.

    Attributes:
        folder: None until a run without `out` has begun.
        rows: The scalars of each checkpoint.
    """

    def __init__(
        self,
        env_id: str,
        algo: str | None,
        seed: int,
        steps: int | None,
        changes: Mapping[str, Any],
        out: Path | None,
    ) -> None:
        self._clocks = time.monotonic(), time.process_time()
        require("jax", "a training run", "tensorboard")
        earlier = None if out is None else request.read(out)
        # Another release had other defaults, and perhaps fewer settings.
        foreign = earlier if earlier and earlier.get("version") != wec_gym.__version__ else None
        algo = earlier.get("algo") if earlier and algo is None else algo  # The default may have changed.
        has_copy = out is not None and earlier and (out / warm_start.FOLDER / "agent.json").is_file()
        start = agents.load(out / warm_start.FOLDER) if out and has_copy and changes.get("start") else None
        self.training = config_for(env_id, algo, seed, steps, changes, foreign, start)
        if earlier is None:
            asked = {**self.training.options, **self.training.conditions}
            EnvConfig(env_id, self.training.learning_options).check_asked(asked)
        self.command, self.folder = command_line(self.training, changes), out
        self.rows: list[dict[str, float]] = []
        self._request = {"format_version": request.FORMAT_VERSION, **self.training.request}
        self._earlier = earlier
        if out is not None and earlier is not None:
            if foreign and isinstance(values := foreign.get("values"), dict):
                added = config_for(env_id, algo, seed, steps, {}, foreign, start).values
                earlier = foreign | {"values": {**added, **values}}
            check_same(out, earlier, self._request, by_key=True)
            self.command = earlier.get("command", self.command)

    def check_shippable(self) -> None:
        """Refuse a run whose gain could not be compared with a shipped agent's."""
        if self.training.env not in wec_gym.ENV_IDS:
            raise InputError(f"{self.training.env} does not ship with wec-gym, so neither can its agent")
        if self.training.algo == "residual":
            raise InputError(
                "a shipped agent runs without another controller, so it cannot come from residual"
            )
        start = self.training.start_agent
        if start and (seed := start.about.get("seed", self.training.seed)) != self.training.seed:
            raise InputError(
                f"the shipped seeds are independent, so a run from an agent of seed {seed} needs --seed {seed}"
            )
        odd = [name for name in self.training.options if name not in FREE_OPTIONS]
        odd += self.training.conditions
        if self.training.options.get("preview"):
            odd.append("preview")
        if odd:
            raise InputError(
                f"a shipped agent is causal and chosen in the standard scenarios, so it cannot set {', '.join(odd)}"
            )

    def finish(
        self, advance: Callable[[float], None] = _ignore, say: Callable[[str], None] = _ignore
    ) -> Agent:
        """Train to the end, and return the best agent. `advance` is told of steps taken, and `say` of checkpoints."""
        training, total = self.training, self.training.steps
        # The networks are too small to gain from more threads.
        with threadpool_limits(1), claimed(self.folder, f"{training.algo}-{training.env}") as folder:
            if request.read(folder) != self._earlier:
                raise InputError(f"another run has taken {folder}, and no run is overwritten")
            if (folder / "checkpoint.zip").exists():
                learner = self._resume(folder)
                say(f"Resuming at {learner.steps:,} of {total:,} steps")
                if learner.steps < total and (note := learner.on_resume):
                    say(note)
            else:
                _check_unbegun(folder)
                self._reference, self._began = model_selection.reference(training), time.time()
                learner = self._first_learner(say)
                asked = self._request | {"command": self.command, "version": wec_gym.__version__}
                write_text(folder / "run.json", json.dumps(asked, indent=1) + "\n")
                if training.start_agent:
                    training.start_agent.save(folder / warm_start.FOLDER)
                self.folder, self._earlier = folder, request.read(folder)
                say(f"Training in {folder}")
                say(model_selection.legend(training))
                say(self._checkpoint(folder, learner, {}))
            learner.check_steps(total)
            advance(learner.steps)
            checkpoints = -(-CHECKPOINTS // learner.checkpoint_stride)
            checkpoints = min(checkpoints, warm_start.CHECKPOINTS) if training.start_agent else checkpoints
            milestones = [steps - provenance.earlier_steps(training) for steps in provenance.MILESTONES]
            while (before := learner.steps) < total:
                due = -(-(before * checkpoints // total + 1) * total // checkpoints)
                due = min([due, *(steps for steps in milestones if steps > before)])
                logged = learner.learn(min(before + max(total // _TICKS, 1), due), total)
                advance(learner.steps - before)
                if learner.steps >= due:
                    say(self._checkpoint(folder, learner, logged))
            return agents.load(folder)

    @property
    def kept_untrained(self) -> bool:
        """Whether the best checkpoint precedes the first update, before which a learner logs nothing."""
        return not any(
            name.startswith("train/")
            for row in self.rows
            if row["steps"] <= self._best_row["steps"]
            for name in row
        )

    @property
    def _best_row(self) -> dict[str, float]:
        return max(self.rows, key=merit_of)

    def _learner(self, start: Agent | None) -> Learner:
        training = self.training
        return learner_class(training.algo)(
            training.env, training.learning_options, training.values, training.seed, start
        )

    def _first_learner(self, say: Callable[[str], None]) -> Learner:
        training, kind = self.training, learner_class(self.training.algo)
        if training.start is None or training.start_agent:
            return self._learner(training.start_agent)
        say(f"Imitating {training.start}")
        if hasattr(kind, "imitate"):  # Its network has a memory, which the others' imitation cannot train.
            learner = self._learner(None)
            kind.imitate(learner, training.start)
            return learner
        require_train_extra()
        from wec_agents.training.dagger import imitate

        hidden = [training.values["width"]] * training.values["depth"]
        config = EnvConfig(training.env, training.learning_options)
        start = imitate(
            training.env,
            training.learning_options,
            training.start,
            hidden,
            kind.activation,
            kind.output_for(config),
            training.seed,
            kind.features(config, training.values),
            training.values,
        )
        return self._learner(start)

    def _checkpoint(self, folder: Path, learner: Learner, logged: Mapping[str, float]) -> str:
        """Validate and save. Returns a line for the user."""
        agent = replace(learner.agent(), env_options=self.training.options)
        scalars = model_selection.validate(self.training, agent, self._reference)
        if improved := all(merit_of(scalars) > merit_of(row) for row in self.rows):
            self._best = agent
        wall, cpu = time.monotonic() - self._clocks[0], time.process_time() - self._clocks[1]
        row = {"steps": learner.steps, "wall_seconds": round(wall, 2), "cpu_seconds": round(cpu, 2)} | scalars
        self.rows.append(row | {f"train/{name}": float(value) for name, value in logged.items()})

        state = {"rows": self.rows, "reference": self._reference, "began": self._began}
        with TemporaryDirectory() as name, atomic(folder / "checkpoint.zip") as scratch:
            parts = Path(name)
            (parts / "learner").mkdir()
            learner.save(parts / "learner")
            self._best.save(parts)
            write_text(parts / "state.json", json.dumps({"format_version": FORMAT_VERSION, **state}))
            with zipfile.ZipFile(scratch, "w") as archive:
                for path in sorted(parts.rglob("*")):
                    archive.write(path, path.relative_to(parts))
        self._publish(folder)
        gains = f"gain {scalars[GAIN]:+7.2%}" + (
            f"  merit {scalars[MERIT]:+7.2%}" if MERIT in scalars else ""
        )
        return f"{learner.steps:>15,} steps {wall:6.0f} s  {gains}{'  best' * improved}"

    def _resume(self, folder: Path) -> Learner:
        learner, path = self._learner(self.training.start_agent), folder / "checkpoint.zip"
        try:
            with TemporaryDirectory() as name, zipfile.ZipFile(path) as archive:
                if unpacked_size(archive) > MAX_CHECKPOINT_BYTES:
                    raise InputError(f"it is past the limit of {MAX_CHECKPOINT_BYTES // 2**30} GiB")
                state = json.loads(archive.read("state.json"))
                check_format("state.json", state, FORMAT_VERSION, required=True)
                archive.extractall(name)
                learner.restore(Path(name, "learner"))
                self._best = agents.load(Path(name))
            self.rows, self._reference, self._began = state["rows"], state["reference"], state["began"]
            last = self.rows[-1]
        except (ValueError, TypeError, LookupError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
            raise InputError(f"cannot resume from {path}: {type(error).__name__}: {error}") from error
        if _published_gain(folder) > merit_of(self._best_row):
            raise InputError(
                f"the agent in {folder} is better than any in checkpoint.zip, so resuming would lose it; "
                "use that agent as it is, or train in another folder"
            )
        self._clocks = self._clocks[0] - last["wall_seconds"], self._clocks[1] - last["cpu_seconds"]
        self._publish(folder)
        return learner

    def _publish(self, folder: Path) -> None:
        training = self.training
        about = provenance.about(training, self.rows, self.command, self._best)
        about["version"] = wec_gym.__version__
        parts = mixture.parts(EnvConfig(training.env, training.learning_options), training.values, 1)
        seas = sea_range.spanned_by(config.sea for config, _ in parts)
        replace(self._best, about=about, seas=seas).save(folder)
        logs.write(folder, self.rows, self._reference, self._began)


def _check_unbegun(folder: Path) -> None:
    """A run writes its first checkpoint before any result, so results without one have lost it."""
    results = [*storage.files_in(folder), folder / "progress.csv"]
    if any(path.exists() for path in results):
        raise InputError(
            f"{folder} has lost its checkpoint.zip, and training again would overwrite its agent; "
            "use that agent as it is, or train in another folder"
        )


def _published_gain(folder: Path) -> float:
    try:
        return _merit(agents.load(folder))[-1]
    except (InputError, OSError):  # A kill came before the agent was whole, and the checkpoint mends that.
        return -float("inf")


def ship(agent: Agent) -> bool:
    """Make `agent` its env's `trained`, unless that validates as well. Returns whether it did.

    An agent that was chosen on more scenarios goes first. On the mixture each seed is kept, by the
    same rule, and PPO and SAC from random weights have rows of their own.
    """
    folder, about = agents.SHIPPED / agent.env_id, agent.about
    if "warm_start" in about and about["chosen_at_steps"] == about["warm_start"]["steps"]:
        return False  # It is the start itself, at a greater cost.
    if about.get("mixture") and about["algo"] in STANDARD and "start" not in about:
        folder /= f"{about['algo']}-{about['seed']}"
    else:
        folder /= f"{TRAINED}-{about['seed']}" if about.get("mixture") and about["seed"] else ""
        agent = _continuous(agent)
    with locked(folder, _SHIPPING_SECONDS):
        if (folder / "agent.json").exists() and _merit(agents.load(folder)) >= _merit(agent):
            return False
        agent.save(folder)
    return True


def _continuous(agent: Agent) -> Agent:
    """The same policy for the env as it is by default, if `agent` holds and releases under `discrete=True`."""
    if agent.output != "argmax":
        return agent
    weights, biases = ([*arrays[:-1], np.diff(arrays[-1])] for arrays in (agent.weights, agent.biases))
    options = dict(EnvConfig(agent.env_id, {}).task.discrete_options) | dict(agent.env_options)
    del options["discrete"]
    return replace(agent, weights=weights, biases=biases, output="sign", env_options=options, _signature=None)


def _merit(agent: Agent) -> tuple[bool, int, float]:
    about = agent.about
    gain = about.get("validation_merit", about.get("validation_gain", -float("inf")))
    return about.get("mixture", False), len(about.get("validated_on", ())), gain


def train(
    env_id: str,
    algo: str | None = None,
    *,
    seed: int = 0,
    steps: int | None = None,
    out: str | Path | None = None,
    **changes: Any,
) -> Agent:
    """Train as `wec-gym train` does, and return the agent that is best on the validation seeds.

    Args:
        algo: `"apg"`, `"ppo"`, `"sac"`, `"es"` or `"residual"`. It and `steps` default to the env's own.
        out: A new folder, or that of the same run, which then resumes. By default one under runs/.
        changes: Settings of the algorithm, options of the env, and `start`: a baseline to imitate first, or
            for `apg` an agent to go on from.
    """
    return Run(env_id, algo, seed, steps, changes, None if out is None else Path(out)).finish()
