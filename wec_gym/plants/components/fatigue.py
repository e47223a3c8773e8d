"""A bound on fatigue damage, cheap enough to keep in every env.

    total_fatigue = Σ |ΔF³|, over the plant steps

This is level-crossing counting (ASTM E1049) on an S-N curve of exponent 3. Twice the sum is the rainflow damage
Σ n range³ if every cycle is symmetric about zero, and is otherwise more, since |b − a|³ ≤ 4 |b³ − a³|.
"""

from wec_gym.engine.arrays import Block
from wec_gym.engine.compile import has, inline
from wec_gym.engine.packs import Pack

TOTAL = "total_fatigue"


@inline
def tally(block: Block, load: Pack, earlier: Pack) -> None:
    damage = abs(load * load * load - earlier * earlier * earlier)
    block.total_fatigue += damage
    if has(block, "damage_price"):
        block.penalty += block.damage_price * damage


def of_a_cycle(amplitude: float) -> float:
    """What the total gains as the load swings once either way."""
    return 4 * amplitude**3
