"""Scoring a controller on a plant of which it is not told."""

import wec_baselines
import wec_gym

SHORT = {"episodes": 32, "warmup": 200, "duration": 200}


class Unaware:
    """Keeps a policy that was made for the nominal plant from being told of another."""

    def __init__(self, policy):
        self._policy, self.env_options = policy, policy.env_options

    def predict(self, *arguments, **how):
        actions, self.memory = self._policy.predict(*arguments, **how)
        return actions, self.memory


def run(env_id, name, options=None, **settings):
    """The mean score, and the controller as it ended."""
    policy = Unaware(wec_baselines.make(name, env_id, **settings))
    result = wec_gym.evaluate(env_id, policy, **(SHORT | {"sea": "stationary"} | (options or {})))
    return result.score, policy.memory.controllers[0]


def score(env_id, name, options=None, **settings):
    return run(env_id, name, options, **settings)[0]
