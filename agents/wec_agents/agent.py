"""A trained network that runs in NumPy."""

import math
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wec_agents import kalman_memory, residual, retraining, sea_range, storage, supervision, told
from wec_agents import recurrence as recurrent
from wec_agents.features import AnyMemory, memory_for
from wec_agents.resonators import Memory
from wec_baselines.policy import config_of, options_to_keep
from wec_baselines.registry import AGENTS, MPC, TRAINED
from wec_baselines.supervisor import can_motor
from wec_gym.engine.arrays import Flags, Singles
from wec_gym.envs.config import EnvConfig, EnvView
from wec_gym.envs.registry import canonical
from wec_gym.evaluation.own_policy import OwnPolicy, episode_starts, past_entries
from wec_gym.seas import Sea
from wec_gym.support.checks import choice, keywords, number
from wec_gym.support.errors import InputError
from wec_gym.tasks.base import ValidSeas
from wec_gym.tasks.signature import Signature, difference

SHIPPED = Path(__file__).with_name("trained")

_Function = Callable[[Any], Any]
_ACTIVATIONS: dict[str, _Function] = {
    "relu": lambda values: np.maximum(values, 0),
    "tanh": np.tanh,
    recurrent.ACTIVATION: recurrent.hardswish,
}
_OUTPUTS: dict[str, _Function] = {
    "clip": lambda values: np.clip(values, -1, 1),
    "tanh": np.tanh,
    "sign": np.sign,
    "argmax": lambda values: np.argmax(values, axis=-1),
}


@dataclass(frozen=True, eq=False)
class Agent(OwnPolicy):
    """A policy that puts `(inputs - mean) / scale`, clipped at `bound`, through dense layers.

    The inputs are the observation, and then the real and imaginary part of each resonator.

    Attributes:
        weights: One [input, output] matrix a layer.
        output: What follows the last layer. `"argmax"` gives the choice of an env with `discrete=True`.
        env_options: What the env must be made with.
        about: How it was made: the command, the seed and the like.
        mirror: Entries that first take the sign which makes the last of them positive, for a plant that is the
            same upside down.
        resonators: A fixed linear memory, as rows of an entry of the observation and the real and imaginary part
            of a pole. Each step, a resonator is multiplied by its pole and takes in `1 − |pole|` of its entry.
        reach: The largest size of the network's output.
        kalman_filter: Whether a latched buoy's Kalman filter takes the resonators' place.
        doubt: That filter's, of the plant's parameters.
        base: The spec of a controller, such as `"mpc"`, to whose action the network's output is added. The network then
            also reads the env's delay and noise, and that action.
        recurrence: The learned memory of an agent from `apg`. It replaces all other kinds, and the scaling.
        seas: The bounds of Hm0 and Tp that training spanned, if they are known.
        supervised: Whether a PTO that can motor falls back on damping when the agent loses energy. The shipped agents
            have this, and so does any that corrects `mpc`.
    """

    env_id: str
    weights: Sequence[Singles]
    biases: Sequence[Singles]
    activation: str = "relu"
    output: str = "clip"
    mean: Singles | float = 0.0
    scale: Singles | float = 1.0
    bound: float = 1e30
    env_options: Mapping[str, Any] = field(default_factory=dict)
    about: Mapping[str, Any] = field(default_factory=dict)
    mirror: Sequence[int] = ()
    resonators: Sequence[tuple[int, float, float]] = ()
    reach: float = 1.0
    kalman_filter: bool = False
    base: str | None = None
    seas: ValidSeas | None = None
    supervised: bool = False
    _signature: Signature | None = None  # Of the env that it was trained in, if its file has that.
    _shipped_in: Path | None = None  # The folder of an agent that ships.
    recurrence: recurrent.Recurrence | None = None
    doubt: float = 0.0
    made_with: Mapping[str, Any] = field(default_factory=dict)
    _told: Mapping[str, Any] | None = None
    _told_values: Sequence[float] | None = None  # Of the options that its recurrence is told.
    _last: list[Any] = field(default_factory=lambda: [None], init=False)
    learned: ClassVar[bool] = True

    def __post_init__(self) -> None:
        choice("activation", self.activation, _ACTIVATIONS)
        choice("output", self.output, _OUTPUTS)
        number("reach", self.reach, 0, 1)
        number("doubt", self.doubt, 0, 1)
        inputs = [len(matrix) for matrix in self.weights]
        outputs = [len(vector) for vector in self.biases]
        if (
            not inputs
            or inputs[1:] != outputs[:-1]
            or [matrix.shape for matrix in self.weights] != list(zip(inputs, outputs, strict=True))
        ):
            raise InputError("the layers' shapes do not fit together")
        if any(np.shape(moment) not in ((), (inputs[0],)) for moment in (self.mean, self.scale)):
            raise InputError(f"mean and scale must have {inputs[0]} entries")
        if not all(type(column) is int and 0 <= column < inputs[0] for column in self.mirror):
            raise InputError(f"mirror must list entries from 0 to {inputs[0] - 1}")
        if not all(
            type(resonator[0]) is int and 0 < resonator[0] < self._size and math.hypot(*resonator[1:]) < 1
            for resonator in self.resonators
        ):
            raise InputError("a resonator needs an entry of the observation, and a stable pole")
        if not all(
            np.isfinite(array).all() for array in (*self.weights, *self.biases, self.mean, self.scale)
        ):
            raise InputError("a weight is not finite")
        if self.recurrence:
            self.recurrence.check(self.weights)

    @property
    def _size(self) -> int:
        if self.recurrence:
            return self.recurrence.size
        added = 2 * len(self.resonators) + self.kalman_filter * kalman_memory.SIZE
        return len(self.weights[0]) - added - bool(self.base) * (residual.TOLD + len(self.biases[-1]))

    def __repr__(self) -> str:
        base = f", base={self.base!r}" * bool(self.base)
        return f"Agent({self.env_id!r}, layers={[len(self.weights[0]), *map(len, self.biases)]}{base})"

    def for_env(self, env: Any) -> "Agent":
        """A copy that is told of the options of `env`, such as its delay. `evaluate` does this by itself.

        `env` is a single, vector or Stable-Baselines3 env, or what a policy's `attach` gets. One whose device, control
        period or signals are not those of training is refused, and a sea outside `seas` draws a warning.
        """
        if isinstance(env, EnvView):
            return self.for_config(EnvConfig(env.env_id, env.told), None)
        config = config_of(env)
        return replace(self.for_config(config, config.sea), made_with=options_to_keep(env))

    def completed(
        self, env_id: str, inherited: Mapping[str, Any], given: Mapping[str, Any]
    ) -> dict[str, Any]:
        options = super().completed(env_id, inherited, given)
        if "control_period" in options and "control_period" not in {*inherited, *given}:
            try:
                EnvConfig(env_id, options)
            except InputError:
                # Another device's plant step need not divide it. `for_config` then names the device.
                del options["control_period"]
        return options

    def for_config(self, config: EnvConfig, sea: Sea | None) -> "Agent":
        if config.env_id != self.env_id:
            raise InputError(f"this agent was trained on {self.env_id}, so it cannot run on {config.env_id}")
        if other := self._shipped_for(config.options.get("control")):
            return other.for_config(config, sea)
        if cause := self._misfit(config):
            raise InputError(
                f"this agent {cause}; train one for this env with: "
                + retraining.command(config, self.about, self.base)
            )
        if self.seas and sea is not None:
            sea_range.warn_outside(self.seas, sea)
        return self._told_of(config)

    def _told_of(self, config: EnvConfig) -> "Agent":
        """Without any check, as for an agent that is still learning there."""
        if self.recurrence and self.recurrence.told:
            values = [told.value_in(config.view, each.name) for each in self.recurrence.told]
            return replace(self, _told=config.told, _told_values=values)
        return (
            replace(self, _told=config.told) if self.base or self.kalman_filter or self.supervised else self
        )

    def _shipped_for(self, control: str | None) -> "Agent | None":
        """An env may ship a further `trained` for another `control`, in a folder of that name."""
        if self._shipped_in is None or control is None or not (self._shipped_in / control).is_dir():
            return None
        return load(self._shipped_in / control)

    def _misfit(self, config: EnvConfig) -> str | None:
        try:
            trained = self._trained_signature
        except OSError:  # The device's file has moved, so its name is all that tells which it was.
            trained = EnvConfig(self.env_id, _relocated(self.env_options, config.given)).signature
        if cause := difference(trained, config.signature):
            return f"was trained {cause}"
        if config.discrete != (self.output == "argmax"):
            return f"was trained with discrete={not config.discrete}"
        if self.base and (needs := residual.baseline(self.base, config).lacks):
            return f"corrects {self.base}, which needs an env made with {needs}"
        return None

    @cached_property
    def _trained_signature(self) -> Signature:
        return self._signature or EnvConfig(self.env_id, self.env_options).signature

    def predict(
        self, observation: ArrayLike, state: Any = None, episode_start: Any = None, deterministic: bool = True
    ) -> tuple[Singles, Any]:
        """The action for one observation or a batch. It is always deterministic.

        Call it once a step. Without `state` an agent with a memory goes on from its last call, and without
        `episode_start` it recognises the first observation of an episode.
        """
        values = np.asarray(observation, np.float32)
        if values.shape[-1:] != (self._size,):
            raise InputError(
                f"this agent expects {self.env_id} made with {dict(self.env_options)}, whose observations have "
                f"{self._size} entries, not shape {values.shape}; for_env(env) fits it to an env, or says how to "
                "train one for it"
            )
        state = self._last[0] if state is None else state
        memory, supervisor = state if isinstance(state, supervision.State) else (state, None)
        starts = episode_starts(values, self._past, episode_start)
        _, actions, state = self.decide(values, memory, starts)
        if self._watched is not None:
            actions, supervisor = supervision.checked(self._watched, supervisor, values, actions, starts)
            state = supervision.State(
                self._sent(state, actions) if supervisor.damping.any() else state, supervisor
            )
        self._last[0] = state
        return actions, state

    def decide(self, observations: Singles, state: Any, starts: Flags) -> tuple[Singles, Singles, Any]:
        """What the network read, its actions before any supervisor, and its memory. Imitation needs all three."""
        if self.recurrence is None:
            inputs, state = self._inputs(observations, state, starts)
            return inputs, self._corrected(inputs, state, self._actions(inputs)), state
        entries = observations.reshape(-1, self._size).T[list(self.recurrence.entries)]
        memory = self.remember(entries, self.recurrence.restarted(state, starts))
        return observations, memory.action.T.reshape(*observations.shape[:-1], -1).copy(), memory

    def remember(self, entries: Singles, memory: recurrent.Memory) -> recurrent.Memory:
        """One step of the recurrence, from its `entries` as [entry, lane]."""
        assert self.recurrence
        activation = _ACTIVATIONS[self.activation]
        return self.recurrence.step(self.weights, *self._biases_and_shares, entries, memory, activation)[0]

    @cached_property
    def _biases_and_shares(self) -> tuple[list[Singles], Singles]:
        assert self.recurrence
        options = self.recurrence.told
        values = self._told_values or [each.assumed for each in options]
        shares = np.array([[each.share(value)] for each, value in zip(options, values, strict=True)])
        return self.recurrence.shifted(self.biases, shares), shares

    def _sent(self, state: Any, actions: Singles) -> Any:
        """`state`, told that these `actions` went to the plant in place of the agent's own."""
        if self.recurrence:
            return state._replace(action=np.atleast_2d(actions).T.astype(np.float32))
        if isinstance(self._memory, residual.BaseController):
            self._memory.overrule(state, actions)
        return state

    @cached_property
    def _watched(self) -> EnvView | None:
        """The env, if a supervisor watches the agent in it."""
        if not (self.supervised or str(self.base).partition(":")[0] == MPC):
            return None
        env = EnvConfig(self.env_id, self._told or self.env_options).view
        return env if can_motor(env) else None

    @cached_property
    def _past(self) -> list[int]:
        if self.recurrence:
            return list(self.recurrence.past)
        env = self._watched
        return self._memory.past if env is None else past_entries(env.observation_signals)

    def _corrected(self, inputs: Singles, state: Any, outputs: Singles) -> Singles:
        """The network's `outputs`, added to the action of any `base`, which ends the `inputs`."""
        if not isinstance(self._memory, residual.BaseController):
            return outputs
        actions: Singles = np.clip(inputs[..., -outputs.shape[-1] :] + outputs, -1, 1)
        self._memory.overrule(state, actions)
        return actions

    def _actions(self, inputs: Singles) -> Singles:
        values = np.clip((inputs - self.mean) / self.scale, -self.bound, self.bound)
        for weights, biases in zip(self.weights[:-1], self.biases[:-1], strict=True):
            values = _ACTIVATIONS[self.activation](values @ weights + biases)
        actions = _OUTPUTS[self.output](values @ self.weights[-1] + self.biases[-1])
        if self.reach < 1:
            actions = np.clip(actions, -self.reach, self.reach)
        return np.asarray(actions, np.int64 if self.output == "argmax" else np.float32)

    def _inputs(self, observations: Singles, state: Any, starts: Flags) -> tuple[Singles, Any]:
        memory = self._memory
        if not memory.size:
            return mirrored(observations, self.mirror), None
        if state is not None:
            state = memory.restarted(state, starts.reshape(observations.shape[:-1]))
        inputs, state = memory(observations, state)
        return mirrored(inputs, self.mirror), state

    @cached_property
    def _memory(self) -> AnyMemory:
        if not (self.kalman_filter or self.base):  # Then the env need not even exist here.
            return Memory(self.resonators)
        return memory_for(EnvConfig(self.env_id, self._told or self.env_options), vars(self))

    def save(self, folder: str | Path) -> None:
        """Write agent.npz and agent.json, in place of any that `folder` has."""
        signature = None
        with suppress(InputError, OSError):  # A device's file may be gone, or a user's plant not imported.
            signature = self._trained_signature
        storage.write(Path(folder), vars(self), signature)


def _relocated(trained: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The `trained` options, with each file taken from the `given` path that ends in the same name."""
    moved = {
        name: path
        for name, path in given.items()
        if isinstance(path, str | Path) and Path(path).name == Path(str(trained.get(name))).name
    }
    return {**trained, **moved}


def mirrored(observations: Singles, entries: Sequence[int]) -> Singles:
    if not entries:
        return observations
    odd = np.zeros(observations.shape[-1], bool)
    odd[list(entries)] = True
    return np.where(odd & (observations[..., entries[-1], None] < 0), -observations, observations)


def shipped_folders(name: str, env_id: str) -> dict[int, Path]:
    """Those of a shipped agent, by training seed. Any other name has none."""
    home = SHIPPED / canonical(env_id)
    found = {0: home} if name == TRAINED else {}
    if name in AGENTS:
        found |= {int(path.name.rpartition("-")[2]): path for path in home.glob(f"{name}-[0-9]*")}
    return {seed: found[seed] for seed in sorted(found) if (found[seed] / "agent.json").is_file()}


def load_shipped(name: str, env_id: str, settings: Mapping[str, Any]) -> Agent:
    """That of the training seed in `settings`, or else of the first."""
    seeds = shipped_folders(name, env_id)
    keywords(f"{name} setting", settings, ["seed"])
    if (seed := settings.get("seed", min(seeds))) not in seeds:
        raise InputError(f"{name} ships for {env_id} from the training seeds {list(seeds)}, not {seed!r}")
    return load(seeds[seed])


def load(source: str | Path) -> Agent:
    """The agent in a folder, such as a training run's, or the shipped one for an env id. Nothing is unpickled.

    The path of an agent.json stands for its folder.
    """
    folder = storage.folder_of(Path(source))
    if folder.suffix == ".zip" and folder.is_file():
        raise InputError(
            f"{source} is no agent; for a training run name its folder, and for a Stable-Baselines3 model "
            "load it with that library and pass it to wec_agents.export"
        )
    if not folder.exists() and isinstance(source, str) and "-v" in source and folder.name == source:
        folder = SHIPPED / canonical(source)
    if not (folder / "agent.json").is_file():
        raise FileNotFoundError(f"{storage.folder_of(Path(source))} holds no agent.json")
    try:
        stored = storage.read(folder)
        if folder.resolve().is_relative_to(SHIPPED.resolve()):
            stored |= {"supervised": True, "_shipped_in": folder}
        return Agent(**stored)
    except (ValueError, TypeError, KeyError, EOFError, OSError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot load the agent in {source}: {type(error).__name__}: {error}") from error
