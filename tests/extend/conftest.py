import sys
from pathlib import Path
from types import ModuleType

import gymnasium as gym
import pytest

from wec_baselines import registry as controllers
from wec_gym.envs import registry
from wec_gym.support import plugins

EXAMPLE = Path(__file__).parents[2] / "scripts/examples/custom_plant"


@pytest.fixture(autouse=True)
def nothing_stays_registered(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLE)
    monkeypatch.setattr(plugins, "_registrations", {})
    monkeypatch.setattr(controllers, "_ADDED", {})
    yield
    for env_id in set(registry.ENTRIES) - set(registry.SHIPPED):
        del registry.ENTRIES[env_id], gym.registry[env_id]
    for example in ("spar", "buoy"):
        sys.modules.pop(example, None)


@pytest.fixture
def source():
    return (EXAMPLE / "spar.py").read_text()


@pytest.fixture
def variant(source, monkeypatch):
    """Runs the example with some of its text replaced, which registers Spar-v0."""

    def register(*changes):
        text = source
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        monkeypatch.setitem(sys.modules, "variant", module := ModuleType("variant"))
        exec(text, vars(module))
        return module

    return register
