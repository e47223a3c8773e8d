"""Write a controller, tune it, and score it against a baseline on seeds that tuning never met."""

from collections.abc import Mapping
from typing import Any

import wec_baselines
import wec_gym
from wec_baselines import Controller, Setting

ENV = "PicoOWC-v0"


class HeightRule(Controller):
    summary = "Opens the relief valve in proportion to the wave height above a threshold"
    settings = (
        Setting("threshold", 2.0, "m", "assumed", "Hm0 at which it starts to open", (0, 10), search=(0, 4)),
        Setting("slope", 0.3, "1/m", "assumed", "Aperture for each further metre", (0, 10), search=(0, 1)),
    )

    def act(self, observations: Any) -> Mapping[str, Any]:
        height = self.env.observation_signals.latest(observations, "wave_height")
        return {"aperture": self.values["slope"] * (height - self.values["threshold"])}


if __name__ == "__main__":
    best = wec_baselines.tune(HeightRule, ENV, episodes=32, trials=24)
    print(best)
    for policy in (wec_baselines.make(HeightRule, ENV, **best.settings), wec_baselines.make("fixed", ENV)):
        print(policy.name, wec_gym.evaluate(ENV, policy, episodes=32))
