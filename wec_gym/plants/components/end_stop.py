"""The force that a stop of finite stiffness would bear, where the step takes it for rigid and inelastic.

    force = pressing + √(pressing² + 2 × stop_stiffness × energy)

`energy` is what the stop takes, and `pressing` the sum of the other forces towards it. Nothing here changes the motion.
"""

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import inline
from wec_gym.engine.packs import Pack, maximum, sqrt, where

TOTALS = ("peak_stop_force",)
_AT_REST = 0.05  # A blow below this share of the pressing force is rounding, as of a body that lies against the stop.


@inline
def bear(block: Block, touching: Pack, pressing: Pack, energy: Pack) -> None:
    """Add one stop's step to `TOTALS`."""
    blow_square, square = 2.0 * block.stop_stiffness * maximum(energy, 0.0), pressing * pressing
    force = pressing + where(blow_square > _AT_REST**2 * square, sqrt(square + blow_square), 0.0)
    block.peak_stop_force = maximum(block.peak_stop_force, where(touching, force, 0.0))
