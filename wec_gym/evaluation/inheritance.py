"""The options that a policy brings along from the env that it was made from, or trained in."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from wec_gym.envs.config import FREE_OPTIONS, LEARNING_OPTIONS, SETTING, TIMES, EnvConfig, is_same
from wec_gym.envs.registry import canonical
from wec_gym.evaluation import sb3_models, sb3_origin
from wec_gym.evaluation.own_policy import OwnPolicy
from wec_gym.support.errors import InputError


def options_of(
    env_id: str, policy: Any, given: Mapping[str, Any], dropped: Collection[str] = ()
) -> dict[str, Any]:
    """All but the `dropped` ones, and those that the user has `given` anew."""
    if not (sb3_models.is_model(policy) or isinstance(policy, OwnPolicy)):
        return {}
    if _picks_scenario(env_id, given):
        dropped = (*dropped, *SETTING)
    if sb3_models.is_model(policy):
        return sb3_origin.trained_options(
            policy, env_id, {*getattr(policy, "env_options", {}), *given, *dropped}
        )
    options = dict(policy.made_with)
    if options and policy.env_id != env_id:
        raise InputError(
            f"the policy was made from an env of {policy.env_id} with options, so it cannot run on {env_id}"
        )
    if "sea" not in dropped:
        options = _machine_of_scenario(env_id, options, given.get("sea")) | options
    return {name: value for name, value in options.items() if name not in (*given, *dropped)}


def _picks_scenario(env_id: str, given: Mapping[str, Any]) -> bool:
    """Then it replaces the env's scenario and sea whole."""
    if given.get("scenario") is not None:
        return True
    return isinstance(sea := given.get("sea"), str) and EnvConfig(env_id, {}).names_scenario(sea)


def _machine_of_scenario(env_id: str, options: Mapping[str, Any], new_sea: Any) -> dict[str, Any]:
    """Where `sea` named the scenario, a new sea replaces only its waves, and leaves its delay or drag."""
    if new_sea is None or "scenario" in options or not isinstance(options.get("sea"), str):
        return {}
    scenarios = EnvConfig(env_id, {**options, "sea": None}).task.scenarios
    if options["sea"] not in scenarios:
        return {}
    return {name: value for name, value in scenarios[options["sea"]].options.items() if name not in TIMES}


def shared_by(env_id: str, policies: Sequence[Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """The plant on which `policies` are compared in the `given` sea. Each still brings its own free options."""
    env_id = canonical(env_id)
    apart = (*TIMES, *FREE_OPTIONS, *LEARNING_OPTIONS)
    shared: dict[str, Any] = {}
    for policy in policies:
        instance = policy() if isinstance(policy, type) else policy
        own = {**getattr(instance, "env_options", {}), **options_of(env_id, instance, given, apart)}
        for name, value in own.items():
            if name not in (*given, *apart) and not is_same(shared.setdefault(name, value), value):
                raise InputError(
                    f"the policy and the baseline were made for envs that differ in {name}, so pass the {name} to use"
                )
    return shared
