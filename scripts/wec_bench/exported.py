"""An export as a policy, so that it can close the loop on the env. It is given only the newest readings, in SI."""

import ctypes
import json
import subprocess
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView

C_FLAGS = ("-std=c99", "-O2", "-Wall", "-Wextra", "-Werror", "-pedantic")


class Exported(ABC):
    """For `evaluate`, with the options that it was exported with.

    Attributes:
        statuses: That of each step and lane since the last reset.
    """

    def __init__(self, folder: Path) -> None:
        self.facts = json.loads((folder / "export.json").read_text(encoding="utf-8"))
        self.statuses: list[list[int]] = []

    @abstractmethod
    def step(self, memory: Singles, sensors: Singles) -> tuple[Singles, int]:
        """The command and the status of one lane, whose `memory` it changes."""

    def fresh(self) -> Singles:
        return np.zeros(self.facts["state_size"], np.float32)

    def attach(self, env: EnvView) -> None:
        self._env = env

    def predict(self, observations: Singles, state: Any = None, **_: Any) -> tuple[Any, Any]:
        sensors, actions = self._env.observation_signals, self._env.action_signals
        if state is None:
            state, self.statuses = [self.fresh() for _ in observations], []
        readings = np.column_stack([sensors.latest(observations, name) for name in sensors]).astype(
            np.float32
        )
        commands, statuses = zip(*map(self.step, state, readings), strict=True)
        self.statuses.append(list(statuses))
        entries = actions.from_si(**dict(zip(actions, np.transpose(commands).astype(float), strict=True)))
        return (entries[:, 0] > 0).astype(int) if self.facts["discrete"] else entries, state


class Compiled(Exported):
    """Through ctypes. The library is built in the export's folder."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        name = self.facts["name"]
        path = (folder / f"{name}.so").resolve()
        subprocess.run(
            ["cc", *C_FLAGS, "-shared", "-fPIC", path.with_suffix(".c"), "-lm", "-o", path], check=True
        )
        library = ctypes.CDLL(str(path))
        self._reset, self.function = library[f"{name}_reset"], library[f"{name}_step"]
        self._reset.restype = None

    def fresh(self) -> Singles:
        memory = super().fresh() + np.nan  # The reset must clear whatever was there.
        self._reset(memory.ctypes)
        return memory

    def step(self, memory: Singles, sensors: Singles) -> tuple[Singles, int]:
        command = np.empty(len(self.facts["commands"]), np.float32)
        return command, self.function(
            memory.ctypes, np.ascontiguousarray(sensors, np.float32).ctypes, command.ctypes
        )


class Onnx(Exported):
    """Through onnxruntime, on one thread."""

    def __init__(self, folder: Path) -> None:
        import onnxruntime

        super().__init__(folder)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        path = str(folder / f"{self.facts['name']}.onnx")
        self._session = onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])

    def step(self, memory: Singles, sensors: Singles) -> tuple[Singles, int]:
        command, status, memory[:] = self._session.run(None, {"sensors": sensors, "state": memory})
        return command, int(status[0])


RUNNERS: dict[str, type[Exported]] = {"c": Compiled, "onnx": Onnx}
