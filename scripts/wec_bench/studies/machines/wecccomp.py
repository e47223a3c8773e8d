"""WECCCOMP's rig and score, against a separate model of the same published rig. We found no entrant's score."""

import math

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, mean, within
from wec_bench.studies.machines import runs
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.plants import wavestar

TITLE = "WECCCOMP: the rig and its score"
ENV = "WavestarPI-v0"
BEST = {
    1: ((6.2, 0, 0.00784), (5.9, -21, 0.00843)),
    2: ((9.8, 0, 0.0612), (8.5, -41, 0.0806)),
    3: ((14.3, 0, 0.1318), (11.9, -49, 0.1857)),
    4: ((6.1, 0, 0.00854), (5.5, -21, 0.00942)),
    5: ((11.0, 0, 0.0615), (8.7, -43, 0.0859)),
    6: ((16.3, 0, 0.1294), (12.5, -52, 0.1903)),
}
"""For each sea, kp, ki and the score of the best damper and of the best PI gains."""
_SEPARATE = "The figure is from a separate model in NumPy, and not the organisers'."
_LATER = {"inertia": 1.04 + wavestar.RIG_ADDED_INERTIA, "stiffness": 92.33}


def _score(sea: int, kp: float, ki: float, episodes: int, **options: float) -> Floats:
    found = runs.held(ENV, {"kp": kp, "ki": ki}, episodes, scenario=f"wecccomp-{sea}", **options)
    return found["wecccomp_score"]


def run(context: StudyContext) -> list[Comparison]:
    frequency = EnvConfig(ENV, {"scenario": "wecccomp-1"}).task.ports[0].natural_frequency
    rows = [within("Natural period, s", 0.809, exact(2 * math.pi / frequency), 0.005, _SEPARATE)]
    episodes = context.pick(quick=128, default=512, full=512)
    for sea, laws in BEST.items():
        for kp, ki, figure in laws:
            scores = _score(sea, kp, ki, episodes)
            quantity = f"Score in sea {sea} at kp {kp:g} and ki {ki:g}, mW".replace("-", "−")
            rows.append(within(quantity, 1e3 * figure, mean(1e3 * scores), 0.03, _SEPARATE))
    # Both rigs meet the same waves, so few episodes are enough.
    gains = (
        _score(sea, kp, ki, 32, **_LATER).mean() / _score(sea, kp, ki, 32).mean()
        for sea in BEST
        for kp, ki, _ in BEST[sea]
    )
    quantity = "The most that a later study's inertia and stiffness add to those scores, %"
    rows.append(within(quantity, 5.4, exact(100 * (max(gains) - 1)), 0.1, _SEPARATE))
    noisy = "Lindbeck (2019) reports 113.9 with sensor noise and dropouts, which neither model has."
    ours = mean(1e3 * _score(6, 9, -40, episodes))
    return [*rows, within("Score in sea 6 at kp 9 and ki −40, mW", 176, ours, 0.03, f"{_SEPARATE} {noisy}")]
