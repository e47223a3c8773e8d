"""Physics that every plant obeys, and the link from power to score to reward."""

import pytest

from envs.common import every_env
from wec_gym.extend import checks
from wec_gym.tasks.common import hard_scenarios


@every_env
@pytest.mark.parametrize(
    "check", [checks.indices_are_in_range, *checks.CHECKS], ids=lambda check: check.__name__
)
def test_every_shipped_env_passes(env_id, check, monkeypatch):
    if check is checks.energy_balances_with_other_options and "device" in checks.defaults(env_id).options:
        pytest.skip("each choice compiles a kernel, and tests/plants holds their balance")
    # Each hard scenario would compile a kernel of its own. The leaderboard's tests run some, and hold scores of all.
    monkeypatch.setattr(hard_scenarios, "add", lambda *_: None)
    check(env_id)
