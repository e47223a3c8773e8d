"""What every plant must obey. The project's tests run these on each shipped env."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.utils.env_checker import check_env

from wec_gym.engine.blocks import Field, layout
from wec_gym.envs.registry import canonical
from wec_gym.envs.state import empty_blocks
from wec_gym.extend.rollouts import (
    defaults,
    extreme_actions,
    held,
    lane_of,
    make,
    make_vec,
    random_actions,
    roll_out,
    scaled_sea,
    seconds,
)
from wec_gym.seas.stream import ring_shape
from wec_gym.support.errors import UserError
from wec_gym.support.parameters import Parameter


def check_task(env_id: str) -> None:
    """Run the checks that every shipped env passes on a registered one. They take a few seconds once it has compiled.

    They cannot tell whether the equations are right: compare those with something independent too.

    Raises:
        AssertionError: With a line for each check that failed.
    """
    env_id, failures = canonical(env_id), []
    indices_are_in_range(env_id)  # Alone, since the other checks would write over other memory.
    for check in CHECKS:
        try:
            check(env_id)
        except (AssertionError, FloatingPointError) as failure:
            failures.append(f"\n- {check.__name__.replace('_', ' ')}: {failure}")
    _expect(not failures, f"{env_id} fails {len(failures)} of {len(CHECKS)} checks:{''.join(failures)}")


def _expect(holds: Any, message: str) -> None:
    if not np.all(holds):  # Not `assert`, which `python -O` removes.
        raise AssertionError(message)


def indices_are_in_range(env_id: str) -> None:
    """Compiled code checks no index, so the hooks run once in Python, as far as Python can run them."""
    config = defaults(env_id)
    block = empty_blocks(config, 1).view(np.recarray)[0]
    cell = layout({}, [Field("value", (), np.float32)], 1)
    ring = np.zeros(ring_shape(config.grid, 0), cell).view(np.recarray)
    hook: Any
    for hook in config.task.hooks:
        with suppress(TypeError, ValueError, NotImplementedError), np.errstate(all="ignore"):
            try:
                hook(*(block, ring, 0.0)[: hook.__code__.co_argcount])
            except IndexError as error:
                raise AssertionError(
                    f"{hook.__name__} reaches past the task's actions, sensors, channels or arrays: {error}"
                ) from error


def gymnasium_accepts_it(env_id: str) -> None:
    with gym.make(env_id, render_mode="rgb_array") as env:
        check_env(env.unwrapped, skip_render_check=True)  # That would open a window.
        _expect(np.ptp(np.asarray(env.unwrapped.render())) > 0, "its picture is blank")


def energy_balances(env_id: str) -> None:
    # In the short episode, storage is a large part of the balance.
    for warmup, steps in ((0, 1000), (150, 50)):
        env = make_vec(env_id, 32, steps, warmup=seconds(env_id, warmup))
        metrics = roll_out(env, held(random_actions(env_id, (warmup + steps) // 25, 32), 25), 0).metrics
        if not warmup:
            _expect(metrics["absorbed_power"].mean() > 0, "`absorbed` must gain the power from the water")
        _expect_balance(metrics)


def _expect_balance(metrics: dict[str, Any]) -> None:
    uses = np.array([metrics[name] for name in ("mean_power", "lost_power", "storage_power")])
    _expect(metrics["lost_power"] >= 0, "`lost` is negative")
    _expect(
        abs(metrics["absorbed_power"] - uses.sum(axis=0)) <= 0.005 * abs(uses).sum(axis=0),
        "`absorbed` differs by over 0.5% from `output` plus `lost` plus the rise of `stored_energy`",
    )


def _other_values(parameter: Parameter) -> list[Any]:
    """The other choices, or half and twice a number."""
    default = parameter.default
    if isinstance(default, bool):
        return [not default]
    if isinstance(default, float) and default:
        return [float(np.clip(factor * default, *parameter.bounds)) for factor in (0.5, 2)]
    return [value for value in parameter.choices if value != default]


def energy_balances_with_other_options(env_id: str) -> None:
    period, generator = seconds(env_id, 1), np.random.default_rng(0)
    for parameter in defaults(env_id).task.parameters:
        for value in _other_values(parameter):
            try:
                env = gym.make_vec(env_id, 32, duration=300 * period, **{parameter.name: value})
            except UserError:  # The plant may refuse what makes no sense.
                continue
            actions = generator.uniform(-1, 1, (12, *np.shape(env.action_space.sample()))).astype(np.float32)
            try:
                _expect_balance(roll_out(env, held(actions, 25), 0).metrics)
            except (AssertionError, FloatingPointError) as failure:
                raise AssertionError(f"with {parameter.name}={value}, {failure}") from failure


def the_scheme_is_not_chaotic(env_id: str) -> None:
    actions = 0.1 * held(random_actions(env_id, 12, 32), 25)
    nudged = actions.copy()
    nudged[200] += 1e-5
    plain, other = (roll_out(make_vec(env_id, 32, 300), each, 0).observations for each in (actions, nudged))
    # In a few lanes the nudge may tip a latch or a valve, which is no chaos.
    growth = np.median(abs(other - plain).max(axis=(0, 2)))
    _expect(
        growth < 1e-2,
        f"a change of 1e-5 in one action grows to {growth:.2g} in the observations within 100 steps, so results "
        "hang on rounding and gradients overflow; look for a feedback that is too fast for the time step",
    )


def a_flat_sea_gives_no_energy(env_id: str) -> None:
    actions = extreme_actions(env_id, 1000)
    rounding = 1e-9 * abs(roll_out(make_vec(env_id, 32, 1000), actions, 0).metrics["absorbed_power"].mean())
    flat = roll_out(make_vec(env_id, 32, 1000, sea=scaled_sea(env_id, 0)), actions, 0)
    for name, values in {
        "an observation": flat.observations,
        "a reward": flat.rewards,
        **flat.metrics,
    }.items():
        _expect(np.isfinite(values), f"{name} is not finite")
    _expect(flat.metrics["absorbed_power"] <= rounding, "it absorbs power from still water")
    # A rotor that starts at speed may give up what it has stored, but must not score by that.
    _expect(flat.metrics["mean_power"] + flat.metrics["storage_power"] <= rounding, "it makes energy")
    _expect(flat.metrics["score"] <= rounding, "it scores in still water")


def extreme_actions_stay_finite_in_a_storm(env_id: str) -> None:
    steps = defaults(env_id).steps
    env = make_vec(env_id, 32, steps, sea=scaled_sea(env_id, 3))
    storm = roll_out(env, extreme_actions(env_id, steps), 0)
    # Clipping would hide a broken state from the observations, so look at the state itself too.
    for name, values in {**env._simulator.fields(), **storm.metrics, "a reward": storm.rewards}.items():
        _expect(np.isfinite(values), f"{name} is not finite")
    _expect(abs(storm.observations) <= env.single_observation_space.high, "an observation leaves its space")
    supplied = storm.metrics["absorbed_power"] - storm.metrics["storage_power"]
    _expect(
        storm.metrics["mean_power"] <= supplied + 0.01 * abs(supplied).mean(), "it gives more than it absorbs"
    )


def the_return_ranks_policies_as_the_score_does(env_id: str) -> None:
    actions = np.concatenate([extreme_actions(env_id, 600), held(random_actions(env_id, 1, 32), 600)], axis=1)
    rollout = roll_out(make_vec(env_id, 64, 600), actions, [4] * 64)
    returns, scores = rollout.rewards.sum(axis=0), rollout.metrics["score"]
    _expect(np.ptp(scores) > 0, "no action changes the score")
    scaled = np.ptp(returns) / np.ptp(scores) * scores
    _expect(
        np.isclose(returns, scaled, rtol=1e-9, atol=1e-9 * abs(returns).max()),
        "`power_scale` must be positive",
    )


def the_metrics_leave_out_the_warmup(env_id: str) -> None:
    actions = random_actions(env_id, 200, 2)
    whole = roll_out(make_vec(env_id, 2, 200), actions, 0)
    warmed = roll_out(make_vec(env_id, 2, 120, warmup=seconds(env_id, 80)), actions, 0)
    _expect(
        warmed.powers == whole.powers, "the plant reads one of its `totals`, which the warm-up's end clears"
    )
    for rollout, first in ((whole, 0), (warmed, 80)):
        mean = whole.powers[first:].mean(axis=0)
        _expect(np.isclose(rollout.metrics["mean_power"], mean, rtol=1e-9, atol=0), "the mean power is off")


def observations_and_rewards_are_of_order_one(env_id: str) -> None:
    rollout = roll_out(make_vec(env_id, 32, 1000), held(random_actions(env_id, 20, 32), 50), 0)
    sizes = np.sqrt(np.mean(rollout.observations**2, axis=(0, 1)))
    for name, columns in defaults(env_id).observation_signals.columns.items():
        _expect(
            (sizes[columns] > 0.03) & (sizes[columns] < 5),
            f"the sensor {name} has an rms of {sizes[columns].mean():.2g} scales; 0.03 to 5 would do",
        )
    size = np.sqrt(np.mean(rollout.rewards**2))
    _expect(0.03 < size < 30, f"the rewards have an rms of {size:.2g}; set `power_scale` for 0.03 to 30")


def a_lane_equals_the_single_env(env_id: str) -> None:
    actions, options = random_actions(env_id, 50, 40), {"preview": seconds(env_id, 2)}
    lane = lane_of(roll_out(make_vec(env_id, 40, 50, **options), actions, 7), -1)
    alone = roll_out(make(env_id, 50, **options), actions[:, -1], 7 + 39)
    same = [np.array_equal(*pair) for pair in zip(lane[:3], alone[:3], strict=True)]
    _expect([*same, lane.metrics == alone.metrics], "a lane depends on the others, as by a mean over lanes")


def every_scenario_runs(env_id: str) -> None:
    for name in defaults(env_id).task.scenarios:
        try:
            rollout = roll_out(make_vec(env_id, 2, 50, sea=name), random_actions(env_id, 50, 2), 0)
        except UserError as error:
            raise AssertionError(f"{name}: {error}") from error
        _expect(np.isfinite(rollout.rewards), f"a reward is not finite in {name}")


CHECKS: tuple[Callable[[str], None], ...] = (
    gymnasium_accepts_it,
    energy_balances,
    energy_balances_with_other_options,
    the_scheme_is_not_chaotic,
    a_flat_sea_gives_no_energy,
    extreme_actions_stay_finite_in_a_storm,
    the_return_ranks_policies_as_the_score_does,
    the_metrics_leave_out_the_warmup,
    observations_and_rewards_are_of_order_one,
    a_lane_equals_the_single_env,
    every_scenario_runs,
)
