"""Fitting a user's policy to an env, and asking it for actions."""

import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import CONDITIONS, TIMES, EnvConfig
from wec_gym.envs.discrete import as_continuous
from wec_gym.envs.registry import ENTRIES, canonical
from wec_gym.evaluation import inheritance, sb3_models
from wec_gym.evaluation.own_policy import OwnPolicy
from wec_gym.seas import Sea
from wec_gym.support.errors import InputError, InputTypeError

_UNSCALED = 20.0  # An entry this large is more likely in SI than a saturated one.
_CHECK_EVERY = 16


class PolicyError(InputError):
    """The policy raised, or gave an action that cannot be used."""


def prepare(
    env_id: str, policy: Any, options: Mapping[str, Any], site: Sea | None = None, *, ranked: bool = False
) -> tuple[EnvConfig, Any]:
    """The config in which `policy` is scored, and the policy as fitted to it.

    The `options` go before those of the env that the policy was made from. The sea may stand for a whole `site`. A
    `ranked` policy brings none of that env's conditions.
    """
    env_id = canonical(env_id)
    if isinstance(policy, type):
        policy = policy()
    if not (hasattr(policy, "predict") or callable(policy)):
        hint = "; wec_baselines.make and wec_agents.load build one by name" * isinstance(policy, str)
        raise InputTypeError(f"a policy needs a predict method, or must be a function, not {policy!r}{hint}")
    home = getattr(policy, "env_id", None)
    if getattr(policy, "learned", False) and home in tuple(ENTRIES) and home != env_id:
        raise InputError(f"this agent was trained on {home}, so it cannot run on {env_id}")

    dropped = CONDITIONS if ranked else () if site is None else TIMES
    inherited = inheritance.options_of(env_id, policy, options, dropped)
    if isinstance(policy, OwnPolicy):
        config = EnvConfig(env_id, policy.completed(env_id, inherited, options)).for_scoring()
        return config, policy.for_config(config, site or config.sea)
    config = EnvConfig(env_id, {**getattr(policy, "env_options", {}), **inherited, **options}).for_scoring()
    _attach(policy, config)
    return config, sb3_models.AsTrained(policy, config) if sb3_models.is_model(policy) else policy


def check_asked(options: Mapping[str, Any], *prepared: tuple[EnvConfig, Any]) -> None:
    """Refuse a user's option that acts for none of the `prepared` policies, and a baseline's idle setting."""
    first, *others = (config for config, _ in prepared)
    first.check_asked(options, *others)
    for _, policy in prepared:
        if isinstance(policy, OwnPolicy):
            policy.check_asked()


def _attach(policy: Any, config: EnvConfig) -> None:
    if hasattr(policy, "attach"):
        try:
            policy.attach(config.view)
        except Exception as error:
            raise _blame(error, "in attach") from error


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
            if getattr(self._policy, "is_shipped", False):  # Then the fault is ours.
                raise
            raise _blame(error, f"at {time:g} s") from error
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise PolicyError(f"predict must return the pair (actions, state), not {answer!r:.80}")
        action, self._state = answer
        self._take(action)
        if self._steps % _CHECK_EVERY == 0:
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
        if (largest := abs(self._actions).max()) > _UNSCALED:
            raise PolicyError(
                f"the policy gave an action of size {largest:.3g}, where actions run from -1 to 1; "
                "convert from SI by action_signals.from_si, or else clip it yourself"
            )
