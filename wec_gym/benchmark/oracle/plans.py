"""The oracle's plan for each scenario of the suite: made once, shipped, and replayed through the env."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.benchmark import suite
from wec_gym.benchmark.oracle.beam_search import FINE, Codes, Search, decode, encode, plan
from wec_gym.benchmark.oracle.settings import SEARCHES, Ascent, credit_for, is_searched, search_for
from wec_gym.engine.arrays import Flags, Floats, Keys, Singles
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation.evaluate import roll_out, score_metric
from wec_gym.evaluation.policy_adapter import Actor
from wec_gym.support.errors import InputError
from wec_gym.support.files import atomic, check_format

FORMAT_VERSION = 2
VERSION = 4
"""Of the plans themselves. Shares of the oracle compare only within one version."""
FOLDER = Path(__file__).with_name(f"plans-v{VERSION}")
BASES = {suite.FAULTS: "stationary"}
"""Scenarios that have the sea of another, and so share its plan in each episode where their plants act alike."""
_ALIKE = 1e-4  # Of a score. Another kernel may round otherwise.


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
    if config.env_id not in SEARCHES:
        raise InputError(
            f"{config.env_id} needs a row in wec_gym/benchmark/oracle/settings.py before it can be planned"
        )
    search = search_for(config.env_id, config.scenario)
    config = config.but(**search.options)
    if not (is_searched(config.env_id, config.scenario) and search.moves):
        return Plan(_idle(config, seeds), None, search.options, search.exact_zero)
    if search.guided:
        return _guided(config, search, seeds)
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
    exact_zero = search_for(config.env_id, config.scenario).exact_zero
    for _ in range(config.steps):
        actor.act(simulator.observe(), simulator.time)
        codes.append(encode(actions))
        actions[:] = decode(codes[-1], exact_zero)
        simulator.step()
    return np.array(codes)


def improved(config: EnvConfig, seeds: Keys, made: Plan, rival: Codes) -> Plan:
    """`made`, with the `rival` actions in the episodes where those earn more, as the search counts it."""
    rival = encode(decode(rival), made.codes.dtype)
    theirs, ours = (_merits(config, seeds, replace(made, codes=codes)) for codes in (rival, made.codes))
    return replace(made, codes=np.where((theirs > ours)[:, None], rival, made.codes))


def _merits(config: EnvConfig, seeds: Keys, made: Plan) -> Floats:
    config = config.but(**made.env_options)
    if score_metric(config.options) != "score":  # Its percentiles are of the scored time alone.
        return np.array(roll_out(config, made, seeds).values())
    result = roll_out(config.but(warmup=0, duration=config.steps * config.control_period), made, seeds)
    return np.asarray(np.add(result.values(), credit_for(config) * np.array(result.values("storage_power"))))


def own_episodes(config: EnvConfig, seeds: Keys, made: Plan) -> Flags:
    """Those that need an ascent: all, but where `made` is its base's plan and earns what it does in the base."""
    if not config.scenario or (base := base_of(config.env_id, config.scenario)) is None:
        return np.ones(len(seeds), bool)
    there = _merits(suite.config(config.env_id, BASES[config.scenario]), seeds, base)
    return _differing(made, base) | ~np.isclose(_merits(config, seeds, base), there, _ALIKE, 0)


def _differing(made: Plan, other: Plan) -> Flags:
    return np.asarray((made.codes != other.codes).any(axis=(0, 2)))


def tightened(
    config: EnvConfig, seeds: Keys, made: Plan, ascent: Ascent, episodes: Flags
) -> tuple[Plan, Floats]:
    """`made`, after gradient ascent in those of the `episodes` where that gains, and the ascent's course.

    It needs the extra `jax`.
    """
    from wec_gym.benchmark.oracle.ascent import ascend

    if ascent.fine:
        made = replace(made, codes=encode(decode(made.codes), FINE))
    codes = made.codes.copy()
    codes[:, episodes], course = ascend(
        config.but(**made.env_options), seeds[episodes], codes[:, episodes], ascent
    )
    return improved(config, seeds, made, codes), course


def _path(env_id: str, scenario: str) -> Path:
    return FOLDER / f"{env_id}-{scenario}.npz"


def base_of(env_id: str, scenario: str) -> Plan | None:
    """The plan that a scenario of `BASES` shares. Its bound is not shared."""
    base = load(env_id, BASES[scenario]) if scenario in BASES else None
    return base and replace(base, upper_bound=None)


def store(env_id: str, scenario: str, made: Plan) -> None:
    """Episodes that the plan shares with its base are left out, and the file then lists its own."""
    codes, own = made.codes, {}
    if base := base_of(env_id, scenario):
        own["episodes"] = np.flatnonzero(_differing(made, base))
        codes = codes[:, own["episodes"]]
    bound = np.nan if made.upper_bound is None else made.upper_bound
    # Each episode's own course lies together, which compresses better.
    contents: Any = {"format_version": FORMAT_VERSION, "codes": codes.T.copy(), "upper_bound": bound, **own}
    with atomic(_path(env_id, scenario)) as scratch:
        np.savez_compressed(scratch, **contents)


def load(env_id: str, scenario: str) -> Plan | None:
    """None where no plan ships, as for a user's own env."""
    if env_id not in SEARCHES or not _path(env_id, scenario).exists():
        return None
    with np.load(_path(env_id, scenario)) as stored:
        check_format(_path(env_id, scenario), stored, FORMAT_VERSION)
        codes, bound = stored["codes"].T.copy(), float(stored["upper_bound"])
        if "episodes" in stored:
            if (base := base_of(env_id, scenario)) is None:
                return None
            base.codes[:, stored["episodes"]] = codes
            codes = base.codes
    search = search_for(env_id, scenario)
    return Plan(codes, None if np.isnan(bound) else bound, search.options, search.exact_zero)
