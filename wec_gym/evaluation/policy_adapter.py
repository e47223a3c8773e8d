"""Fitting a user's policy to an env, and asking it for actions."""

import traceback
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym._arrays import Singles
from wec_gym._errors import InputError, InputTypeError
from wec_gym.envs.config import COMMON_OPTIONS, EnvConfig
from wec_gym.envs.discrete import as_continuous
from wec_gym.envs.registry import ENTRIES, canonical
from wec_gym.evaluation import sb3_models
from wec_gym.seas import Sea

_UNSCALED = 20.0  # An entry this large is more likely in SI than a saturated one.
_CHECK_EVERY = 16


class PolicyError(InputError):
    """The policy raised, or gave an action that cannot be used."""


def prepare(
    env_id: str, policy: Any, options: Mapping[str, Any], site: Sea | None = None
) -> tuple[EnvConfig, Any]:
    """The config in which `policy` is scored, and the policy as fitted to it. The sea may stand for a whole `site`."""
    if isinstance(policy, type):
        policy = policy()
    if not (hasattr(policy, "predict") or callable(policy)):
        hint = "; wec_baselines.make and wec_agents.load build one by name" * isinstance(policy, str)
        raise InputTypeError(f"a policy needs a predict method, or must be a function, not {policy!r}{hint}")
    home = getattr(policy, "env_id", None)
    is_agent = getattr(policy, "learned", False) and home in tuple(ENTRIES)
    if is_agent and home != canonical(env_id):
        raise InputError(f"this agent was trained on {home}, so it cannot run on {env_id}")
    needs = getattr(policy, "env_options", {})
    if sb3_models.is_model(policy):
        env = sb3_models.env_of(policy)
        needs = sb3_models.trained_options(policy, env, canonical(env_id), {*needs, *options}) | dict(needs)
        config = EnvConfig(env_id, {**needs, **options}).for_scoring()
        _attach(policy, config)
        return config, sb3_models.AsTrained(policy, env, config)
    is_baseline = type(policy).__module__ == "wec_baselines.policy"  # No policy of a user may see the config.
    if is_baseline:  # What it needs may depend on the device.
        needs = policy._needs_in(EnvConfig(env_id, options))
    config = EnvConfig(env_id, {**needs, **options}).for_scoring()
    if is_baseline:
        _warn_of_another_plant(policy._config, config)
        return config, policy._for_config(config)
    if type(policy).__module__.startswith("wec_agents."):
        return config, policy._for_config(config, site or config.sea)
    _attach(policy, config)
    return config, policy


def _attach(policy: Any, config: EnvConfig) -> None:
    if hasattr(policy, "attach"):
        try:
            policy.attach(config.view)
        except Exception as error:
            raise _blame(error, "in attach") from error


def _warn_of_another_plant(made_for: EnvConfig, played: EnvConfig) -> None:
    dropped = [
        name
        for name in made_for.given
        if name not in (*COMMON_OPTIONS, *played.given) and made_for.options[name] != played.options.get(name)
    ]
    if dropped:
        warnings.warn(
            f"the policy was made for an env with another {', '.join(dropped)}, but runs the default; "
            "pass the env's options again",
            stacklevel=4,
        )


def _blame(error: Exception, when: str) -> PolicyError:
    """Names the deepest line of the policy's own file, since the command shows no traceback."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    # A user's `Controller` is called through our `Policy`.
    frames = [frame for frame in frames if "wec_baselines" not in Path(frame.filename).parts]
    in_policy = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(in_policy[-1].filename).name}, line {in_policy[-1].lineno})" if in_policy else ""
    return PolicyError(f"the policy raised {type(error).__name__} {when}: {error}{place}")


class Actor:
    """A policy, from the start of one episode in each row of `actions`, which `act` fills."""

    def __init__(self, policy: Any, actions: Singles, discrete: bool = False) -> None:
        self._discrete = discrete
        self._policy, self._actions, self._state, self._steps = policy, actions, None, 0
        self._predict = getattr(policy, "predict", None)
        self._starts, self._later = np.ones(len(actions), bool), np.zeros(len(actions), bool)
        # A user's own class may hand on a model's VecNormalize.
        self._normalizer = getattr(policy, "get_vec_normalize_env", lambda: None)()
        self._warned = False

    def act(self, observations: Singles, time: float) -> None:
        if self._normalizer is not None:
            observations = self._normalizer.normalize_obs(observations)
        try:
            if self._predict is not None:
                answer = self._predict(
                    observations, state=self._state, episode_start=self._starts, deterministic=True
                )
            else:
                if not self._steps and hasattr(self._policy, "reset"):
                    self._policy.reset()
                answer = self._policy(observations[0]), None
        except Exception as error:
            if getattr(self._policy, "_is_shipped", False):  # Then the fault is ours.
                raise
            raise _blame(error, f"at {time:g} s") from error
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise PolicyError(f"predict must return the pair (actions, state), not {answer!r:.80}")
        action, self._state = answer
        self._take(action)
        if self._steps % _CHECK_EVERY == 0 and not self._warned:
            self._check_scale()
        self._starts, self._steps = self._later, self._steps + 1

    def _take(self, action: Any) -> None:
        actions = self._actions
        wanted = actions.shape if self._predict else actions.shape[1:]
        try:
            # A torch tensor may carry a gradient, or lie on a GPU.
            given = np.asarray(action.detach().cpu() if hasattr(action, "detach") else action) + 0.0
        except (TypeError, ValueError, RuntimeError):
            raise PolicyError(
                f"the policy must return numbers of shape {wanted}, not {action!r:.80}"
            ) from None
        # A transposed batch has the right size too, and would run each action in another episode.
        if given.size != actions.size or (len(actions) > 1 and len(given) != len(actions)):
            batch = f"; predict gets all {len(actions)} episodes as a batch" * (len(actions) > 1)
            raise PolicyError(f"the policy must return numbers of shape {wanted}, not {given.shape}{batch}")
        actions[:] = as_continuous(given, len(actions)) if self._discrete else given.reshape(actions.shape)

    def _check_scale(self) -> None:
        if abs(self._actions).max() > _UNSCALED:
            self._warned = True
            warnings.warn(
                "the policy gives actions far outside -1 to 1, which are clipped; "
                "action_signals.from_si converts from SI",
                stacklevel=5,
            )
