"""WECCCOMP's rig and score, against a separate model of the same published rig. We found no entrant's score."""

import math

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, mean, within
from wec_bench.studies.machines import runs
from wec_gym.envs.config import EnvConfig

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


def run(context: StudyContext) -> list[Comparison]:
    frequency = EnvConfig(ENV, {"scenario": "wecccomp-1"}).task.ports[0].natural_frequency
    rows = [within("Natural period, s", 0.809, exact(2 * math.pi / frequency), 0.005, _SEPARATE)]
    episodes = context.pick(quick=128, default=512, full=512)
    for sea, laws in BEST.items():
        for kp, ki, figure in laws:
            scores = runs.held(ENV, {"kp": kp, "ki": ki}, episodes, scenario=f"wecccomp-{sea}")[
                "wecccomp_score"
            ]
            quantity = f"Score in sea {sea} at kp {kp:g} and ki {ki:g}, mW".replace("-", "−")
            rows.append(within(quantity, 1e3 * figure, mean(1e3 * scores), 0.03, _SEPARATE))
    return rows
