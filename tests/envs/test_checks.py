"""Physics that every plant obeys, and the link from power to score to reward."""

import pytest

from envs.common import every_env
from wec_gym.extend import checks


@every_env
@pytest.mark.parametrize(
    "check", [checks.indices_are_in_range, *checks.CHECKS], ids=lambda check: check.__name__
)
def test_every_shipped_env_passes(env_id, check):
    check(env_id)
