"""What a study works with: its size, workers, and a folder for figures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np

import wec_baselines
import wec_gym
from wec_bench import plotting
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.support.jobs import Pool
from wec_gym.support.specs import parse_spec

Size = Literal["quick", "default", "full"]
Key = TypeVar("Key")
Value = TypeVar("Value")
Job = tuple[Any, ...]
Inches = tuple[float, float]
Metrics = dict[str, Floats]
"""Each metric of each episode."""


@dataclass
class StudyContext:
    study: str
    folder: Path
    size: Size
    pool: Pool
    report: Callable[[float], None] = lambda _: None
    _left: float = 1.0
    _figures: dict[str, Any] = field(default_factory=dict)

    def pick(self, *, quick: Value, default: Value, full: Value) -> Value:
        """`full` is the paper's size, and `quick` only shows that the study runs."""
        return {"quick": quick, "default": default, "full": full}[self.size]

    def map(self, function: Callable[..., Value], jobs: Sequence[Job]) -> list[Value]:
        """`function(*job)` for each job, on the workers. Each call starts them afresh, so make few."""
        # How many calls will follow is unknown, so each counts as half of the work that is left.
        self._left /= 2
        return self.pool.map(function, jobs, lambda share: self.report(share * self._left))

    def map_by_key(self, function: Callable[..., Value], jobs: Mapping[Key, Job]) -> dict[Key, Value]:
        return dict(zip(jobs, self.map(function, list(jobs.values())), strict=True))

    def panels(self, name: str, title: str, shape: tuple[int, int], size: Inches, **sharing: Any) -> Any:
        """The axes of a new figure, squeezed as by Matplotlib's `subplots`. `finish` saves it under `name`."""
        self._figures[name], grid = plotting.panels(*shape, size, title, **sharing)
        return grid.item() if grid.size == 1 else grid.squeeze()

    def finish(self) -> None:
        for name, figure in self._figures.items():
            plotting.save(figure, self.folder / f"{self.study}-{name}.png")
        self.report(self._left)


def roll_out(env_id: str, spec: str, seeds: Sequence[int], options: Mapping[str, Any]) -> Metrics:
    """The metrics of the baseline `spec`, from its published settings unless the spec says `tuned=true`."""
    name, settings = parse_spec(spec)
    policy = wec_baselines.Policy(name, EnvConfig(env_id, options), {"tuned": False, **settings})
    result = wec_gym.evaluate(env_id, policy, seed=seeds, **options)
    return {metric: np.array(result.values(metric)) for metric in result.means}
