"""The MBARI buoy at sea under its own law, against two other integrations of its equations.

They check the arithmetic, and not the physics. `mbari_bench` compares the take-off with the real one.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np

from wec_baselines import Controller
from wec_baselines.controller import Commands, Needs, Values
from wec_baselines.policy import make
from wec_bench.studies.context import Metrics, StudyContext, roll_out
from wec_bench.studies.findings import Comparison, exact, gain, mean, near, within
from wec_gym import evaluate
from wec_gym.engine.arrays import Singles
from wec_gym.envs.config import EnvView
from wec_gym.plants.mbari import buoy, firmware
from wec_gym.seas import Jonswap, Regular

TITLE = "The MBARI buoy: two other integrations of our model"
_ENV = "MbariBuoy-v0"
_FINE = "From steps of 0.2 ms, with the exact gas law, a piston of 48 kg, and the oil and the rope as two springs."
_OTHER = "This figure and all below are from an earlier program of ours, with the env's time step."
_REGULAR = {(2, 8): (204, 0.03), (1, 5): (924, 0.03), (2, 5): (1529, 0.06)}
_IRREGULAR = {1: (288, 41, -4), 2: (812, 264, 60), 3: (1198, 558, 180)}
_PERIODS = (7, 11, 15)
_SHARE, _WATTS, _POINTS = 0.04, 3.0, 1.5
_CHANGES: dict[str, tuple[float, dict[str, Any]]] = {
    "steps of 2 ms": (1.1, {"plant_steps": 50}),
    "steps of 50 ms": (-1.3, {"plant_steps": 2}),
    "a tether of 100 kN/m": (12, {"tether_stiffness": 1e5}),
    "a tether of 2 MN/m": (-4, {"tether_stiffness": 2e6}),
    "next to no rotor inertia": (3, {"rotor_inertia": 1e-4}),
    "still water at the cone": (11, {"cone_depth": buoy.WATER_DEPTH}),
    "the gas exponents of slow strokes": (-0.5, {"upper_exponent": 1.126, "lower_exponent": 1.121}),
    "half the seals' friction": (16, {"seal_friction": 0.5}),
    "no switching loss": (15, {"switching_loss": 0.0}),
    "the shaft of MBARI's simulator": (-11, buoy.PUBLISHED_SHAFT),
    "the cone's doors open": (-96, {"cone_added_mass": 3000.0, "cone_drag": 3200.0}),
}
_SAMPLED, _RETUNED = "the law commanded at 10 Hz", "scale 0.6 and retract 1"
_CONTROLS = {"stationary": {_SAMPLED: -1.1, _RETUNED: 1.8}, "transitioning": {_SAMPLED: -1.9, _RETUNED: 2.4}}


class SampledLaw(Controller):
    """The firmware's default law, from the sensed speed."""

    @classmethod
    def needs(cls, env: EnvView, values: Values) -> Needs:
        return {"control": "current"}

    def act(self, observations: Singles) -> Commands:
        rpm = buoy.RPM / buoy.GEAR * self.env.observation_signals.latest(observations, "generator_speed")
        constants = SimpleNamespace(**self.env.model.constants)
        return {"current": firmware.law(constants, rpm, **firmware.DEFAULT_LAW)}


def _run(policy: str, episodes: int, options: dict[str, Any]) -> Metrics:
    if policy == _SAMPLED:
        result = evaluate(_ENV, make(SampledLaw, _ENV), seed=range(episodes), **options)
        return {"score": np.array(result.values())}
    spec = "firmware:scale=0.6,retract=1" if policy == _RETUNED else "firmware"
    return roll_out(_ENV, spec, range(episodes), options)


def _power(quantity: str, expected: float, found: Metrics, reason: str = "") -> Comparison:
    accepted = near(expected, max(_SHARE * abs(expected), _WATTS))
    return Comparison(quantity, _written(expected), mean(found["score"]), accepted, reason=reason)


def _change(quantity: str, expected: float, found: Metrics, usual: Metrics) -> Comparison:
    return Comparison(
        quantity, _written(expected), gain(found["score"], usual["score"]), near(expected, _POINTS)
    )


def _written(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def run(context: StudyContext) -> list[Comparison]:
    episodes = context.pick(quick=32, default=64, full=256)
    jobs: dict[Any, tuple[Any, ...]] = {
        ("regular", *wave): ("", 2, {"sea": Regular(*wave), "duration": 80.0}) for wave in _REGULAR
    }
    jobs |= {(hs, tp): ("", episodes, {"sea": Jonswap(hs, tp, 1)}) for hs in _IRREGULAR for tp in _PERIODS}
    jobs["peaked"] = ("", episodes, {"sea": Jonswap(2, 11, 3.3)})
    jobs |= {
        name: ("", episodes, {"scenario": "stationary", **options}) for name, (_, options) in _CHANGES.items()
    }
    jobs |= {
        (scenario, policy): (policy, episodes, {"scenario": scenario})
        for scenario, gains in _CONTROLS.items()
        for policy in ("", *gains)
    }
    found = context.map_by_key(_run, jobs)

    rows = []
    for (height, period), (power, share) in _REGULAR.items():
        quantity = f"Power in a regular wave of {height} m and {period} s, W"
        rows.append(
            within(quantity, power, exact(found["regular", height, period]["score"][0]), share, _FINE)
        )
    rows.append(_power("Power in `transitioning`, W", 338, found["transitioning", ""], _OTHER))
    for hs, powers in _IRREGULAR.items():
        for tp, power in zip(_PERIODS, powers, strict=True):
            rows.append(_power(f"Power at Hs {hs} m and Tp {tp} s, W", power, found[hs, tp]))
    rows.append(_power("Power at Hs 2 m and Tp 11 s with a peak factor of 3.3, W", 169, found["peaked"]))
    for (hs, tp), (slack, relief) in {(2, 11): (9.5, 0.06), (3, 7): (47, 4.4)}.items():
        where, shares = f"at Hs {hs} m and Tp {tp} s, %", found[hs, tp]
        rows.append(within(f"Time slack {where}", slack, mean(100 * shares["slack_share"]), 0.05))
        rows.append(
            within(
                f"Time with the relief valve open {where}", relief, mean(100 * shares["relief_share"]), 0.25
            )
        )
    for name, (change, _) in _CHANGES.items():
        rows.append(
            _change(f"Gain in `stationary` with {name}, %", change, found[name], found["stationary", ""])
        )
    for scenario, gains in _CONTROLS.items():
        for policy, change in gains.items():
            rows.append(
                _change(
                    f"Gain in `{scenario}` with {policy}, %",
                    change,
                    found[scenario, policy],
                    found[scenario, ""],
                )
            )
    return rows
