import numpy as np
import pytest

import wec_baselines
import wec_gym

SHORT = {"duration": 60, "warmup": 30}


def test_a_function_and_a_predicting_object_score_alike():
    fixed = wec_baselines.make("fixed", "PicoOWC-v0", aperture=0.25)
    one, other = (
        wec_gym.evaluate("PicoOWC-v0", policy, episodes=3, **SHORT) for policy in (fixed, lambda _: -0.5)
    )
    assert one.episodes == other.episodes
    assert one.values("seed") == [0, 1, 2]
    assert len(set(one.values())) == 3


def test_a_policy_brings_its_options_and_so_its_track():
    policy = wec_baselines.make("envelope", "PicoOWC-v0", forecast="preview")
    assert wec_gym.evaluate("PicoOWC-v0", policy, seed=[7], **SHORT).track == "preview"


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (lambda _: 1 / 0, "raised ZeroDivisionError at 0 s"),
        (lambda _: [np.nan], "returned NaN"),
        (lambda _: [0, 0], r"numbers of shape \(1,\)"),
        (lambda _: None, "not None"),
        ("basic", "needs a predict method"),
    ],
)
def test_a_bad_policy_is_named(policy, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wec_gym.evaluate("PicoOWC-v0", policy, **SHORT)
