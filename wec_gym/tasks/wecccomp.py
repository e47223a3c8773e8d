"""The wave energy control competition WECCCOMP, on the Wavestar float: its six seas, its rig and its score.

    score = mean power / (2 + |force|₉₈ / 60 N + |stroke|₉₈ / 0.08 m − mean |power| / |power|₉₈)

The force and the stroke are the linear motor's, and ₉₈ is the 98th percentile. All of it is published.
"""

from typing import Any

import numpy as np

from wec_gym.engine import histogram
from wec_gym.engine.arrays import Block, Floats
from wec_gym.engine.blocks import Field
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import maximum, single
from wec_gym.plants import wavestar
from wec_gym.seas.ramp import RampedJonswap
from wec_gym.seas.stream import Ring
from wec_gym.support.parameters import Parameter
from wec_gym.tasks.base import Fields, Scenario
from wec_gym.tasks.mechanical.hooks import HOOKS as PLAIN_HOOKS

SCORE = Parameter("wecccomp_score", False, "", "published", "Whether the metrics include WECCCOMP's score")
SEAS = ((0.0208, 0.988), (0.0625, 1.412), (0.1042, 1.836))
"""Hm0 (m) and Tp (s). Each is run with both of `_GAMMAS`."""
TOTALS: tuple[str | Field, ...] = (
    *(histogram.field(f"{name}_size_histogram") for name in ("force", "position", "power")),
    "peak_power_size",
)
_GAMMAS = (1.0, 3.3)
_RAMP, _RUN = 5, 100  # Peak periods.
_UNCOUNTED = 25.0  # s
_EFFICIENCY = 0.7
_FORCE, _STROKE, PERCENT = 60.0, 0.08, 98
_RIG = {
    "inertia": round(wavestar.RIG_INERTIA + wavestar.RIG_ADDED_INERTIA, 4),
    "stiffness": wavestar.RIG_STIFFNESS,
    "radiation": "wecccomp",
    "force_limit": None,
    "generating_efficiency": _EFFICIENCY,
    "motoring_factor": 1 / _EFFICIENCY,
    SCORE.name: True,
}
_advance_plainly = PLAIN_HOOKS.advance


def scenarios() -> dict[str, Scenario]:
    seas = [RampedJonswap(hs, tp, gamma, ramp=_RAMP * tp) for gamma in _GAMMAS for hs, tp in SEAS]
    return {
        f"wecccomp-{number}": Scenario(
            sea,
            f"WECCCOMP's rig and score: Hs {sea.hs:g} m, Tp {sea.tp:g} s, gamma {sea.gamma:g}",
            _RIG | {"warmup": _UNCOUNTED, "duration": round(_RUN * sea.tp - _UNCOUNTED, 3)},
        )
        for number, sea in enumerate(seas, 1)
    }


@inline
def _advance(block: Block, ring: Ring, time_index: float) -> None:
    earlier = block.output
    _advance_plainly(block, ring, time_index)
    if has(block, "power_size_histogram"):
        size = abs(block.output - earlier)
        block.peak_power_size = maximum(block.peak_power_size, size)
        histogram.tally(block.power_size_histogram, single(size))
        histogram.tally(block.force_size_histogram, single(abs(block.force[0])))
        histogram.tally(block.position_size_histogram, single(abs(block.coordinate[0])))


HOOKS = PLAIN_HOOKS._replace(advance=_advance)


def denominator(moment: Any, angle: Any, evenness: Any) -> Any:
    """Of the score, from the percentiles at the hinge, and the mean size of the power over its percentile."""
    return 2 + moment / wavestar.LEVER / _FORCE + angle * wavestar.LEVER / _STROKE - evenness


def metrics(fields: Fields, steps: int) -> dict[str, Floats]:
    """From `TOTALS` and the PTO's own. The percentiles are of the moment and the angle at the hinge."""
    moment, angle, power = (
        histogram.percentile(fields[f"{name}_size_histogram"], PERCENT, steps, fields[peak])
        for name, peak in (
            ("force", "peak_force"),
            ("position", "peak_position"),
            ("power", "peak_power_size"),
        )
    )
    mean = fields["total_output"] / steps
    mean_size = mean + 2 * fields["total_motoring"] / steps
    evenness = np.divide(mean_size, power, out=np.zeros_like(power), where=power > 0)
    # Only a few spikes on a still plant can put the mean above the percentile, and they must not raise the score.
    evenness = np.minimum(evenness, 1.0)
    score = mean / denominator(moment, angle, evenness)
    return {SCORE.name: score, "p98_force": moment, "p98_position": angle}
