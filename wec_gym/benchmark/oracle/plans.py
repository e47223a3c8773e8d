"""The oracle's plan for each scenario of the suite: made once, shipped, and replayed through the env."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.benchmark.oracle.beam_search import Codes, Search, decode, encode, plan
from wec_gym.benchmark.oracle.settings import SEARCHES
from wec_gym.engine.arrays import Keys, Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.policy_adapter import Actor
from wec_gym.support.errors import InputError
from wec_gym.support.files import atomic, check_format

FORMAT_VERSION = 1
VERSION = 4
"""Of the plans themselves. Shares of the oracle compare only within one version."""
FOLDER = Path(__file__).with_name(f"plans-v{VERSION}")


@dataclass(frozen=True)
class Plan:
    """A policy that replays fixed actions, [step, episode, entry], and so suits only the seeds that it was made for.

    Attributes:
        upper_bound: On any policy's mean score, W, where theory gives one.
        exact_zero: As in its `Search`.
    """

    codes: Codes
    upper_bound: float | None = None
    env_options: Mapping[str, Any] = field(default_factory=dict)
    exact_zero: bool = False

    def predict(self, observation: Singles, state: int | None = None, **_: Any) -> tuple[Singles, int]:
        return decode(self.codes[state or 0], self.exact_zero), (state or 0) + 1


def make(config: EnvConfig, seeds: Keys) -> Plan:
    if (search := SEARCHES.get(config.env_id)) is None:
        raise InputError(
            f"{config.env_id} needs a row in wec_gym/benchmark/oracle/settings.py before it can be planned"
        )
    config = config.but(**search.options)
    if search.guided:
        return _guided(config, search, seeds)
    if not search.moves:
        return Plan(_idle(config, seeds), None, search.options, search.exact_zero)
    # A move that has no effect yet would lose its cell at random. So plan without delay, and act that much earlier.
    early = round(config.actuator_delay / config.control_period)
    codes = plan(config.but(actuator_delay=0), search, seeds)
    return Plan(np.concatenate([codes[early:], codes[len(codes) - early :]]), None, search.options)


def _idle(config: EnvConfig, seeds: Keys) -> Codes:
    return encode(np.zeros((config.steps, len(seeds), len(config.action_signals))))


def _guided(config: EnvConfig, search: Search, seeds: Keys) -> Plan:
    from wec_gym.benchmark.oracle import optimal_force  # SciPy's optimisers are slow to import.

    drawn = config.randomization.draw(seeds)
    plants = [
        config.but(**{name: lanes[lane] for name, lanes in drawn.items()}) if drawn else config
        for lane in range(len(seeds))
    ]
    episodes = list(zip(plants, optimal_force.excitation(config, seeds), strict=True))
    bound = float(
        np.mean([optimal_force.upper_bound(plant, force[config.warmup_steps :]) for plant, force in episodes])
    )
    # A delay holds back the PI law's readings too, so no shift of a plan makes up for it.
    if config.actuator_delay:
        return Plan(_idle(config, seeds), bound)
    motions = [optimal_force.best_motion(plant, force) for plant, force in episodes]
    guide = {name: np.array([motion[name] for motion in motions]) for name in search.grid}
    return Plan(plan(config, search, seeds, guide), bound)


def recorded(config: EnvConfig, policy: Any, seeds: Keys) -> Codes:
    """What `policy` does when each of its actions is rounded to a code, so that a replay is exact."""
    simulator = BatchSimulator(config, len(seeds))
    simulator.reset(seeds)
    actions = simulator.actions[: len(seeds)]
    actor, codes = Actor(policy, actions), []
    for _ in range(config.steps):
        actor.act(simulator.observe(), simulator.time)
        codes.append(encode(actions))
        actions[:] = decode(codes[-1], SEARCHES[config.env_id].exact_zero)
        simulator.step()
    return np.array(codes)


def improved(config: EnvConfig, seeds: Keys, made: Plan, rival: Codes) -> Plan:
    """`made`, with the `rival` actions in the episodes where those earn more, as the beam search counts it."""
    whole = config.but(**made.env_options, warmup=0, duration=config.steps * config.control_period)
    credit = SEARCHES[config.env_id].stored_energy_weight

    def merit(codes: Codes) -> Any:
        result = roll_out(whole, replace(made, codes=codes), seeds)
        return np.add(result.values(), credit * np.array(result.values("storage_power")))

    return replace(made, codes=np.where((merit(rival) > merit(made.codes))[:, None], rival, made.codes))


def tightened(config: EnvConfig, seeds: Keys, made: Plan) -> Plan:
    """`made`, in each episode after gradient ascent on its actions if that gains. It needs the extra `jax`."""
    from wec_gym.benchmark.oracle.ascent import ascend

    search = SEARCHES[config.env_id]
    codes = ascend(
        config.but(**made.env_options),
        seeds,
        made.codes,
        search.stored_energy_weight,
        search.ascents,
        search.exact_zero,
    )
    return improved(config, seeds, made, codes)


def _path(env_id: str, scenario: str) -> Path:
    return FOLDER / f"{env_id}-{scenario}.npz"


def store(env_id: str, scenario: str, made: Plan) -> None:
    bound = np.nan if made.upper_bound is None else made.upper_bound
    with atomic(_path(env_id, scenario)) as scratch:
        # Each episode's own course lies together, which compresses better.
        np.savez_compressed(
            scratch, format_version=FORMAT_VERSION, codes=made.codes.T.copy(), upper_bound=bound
        )


def load(env_id: str, scenario: str) -> Plan | None:
    """None for an env that has no oracle, as a user's own."""
    if env_id not in SEARCHES:
        return None
    with np.load(_path(env_id, scenario)) as stored:
        check_format(_path(env_id, scenario), stored, FORMAT_VERSION)
        bound, search = float(stored["upper_bound"]), SEARCHES[env_id]
        return Plan(
            stored["codes"].T.copy(), None if np.isnan(bound) else bound, search.options, search.exact_zero
        )
