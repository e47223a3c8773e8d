import numpy as np
import pytest

from wec_gym.benchmark import ranking

SEAS = np.random.default_rng(0).uniform(50, 150, 32)
WOBBLE = np.resize([1.0, -1.0], 32)


def row(policy, values, track="causal", baseline=True):
    episodes = [{"score": float(value)} for value in values]
    names = {"policy": policy, "track": track, "baseline": baseline, "learned": False, "status": "ok"}
    return names | {"score": float(np.mean(values)), "episodes": episodes}


PLAN = row("plan", 2 * SEAS)
ROWS = [
    row("worse", SEAS - 1),
    row("close", SEAS - 0.1 + WOBBLE),
    row("seer", 1.5 * SEAS, "preview"),
    {"policy": "broken", "track": "causal", "status": "failed"},
    row("best", SEAS),
    row("mine", 1.1 * SEAS, baseline=False),
]


def test_only_rows_that_the_pairs_cannot_tell_apart_share_a_rank():
    ranks = [(row["policy"], row["rank"]) for row in ranking.rank(ROWS, PLAN)]
    assert ranks == [("mine", 1), ("best", 2), ("close", 2), ("worse", 4), ("seer", 1), ("broken", None)]


def test_gains_are_over_the_best_causal_baseline_and_paired():
    rows = {row["policy"]: row for row in ranking.rank(ROWS, PLAN)}
    assert [rows[name]["gain"] for name in ("mine", "best", "seer")] == pytest.approx([0.1, 0, 0.5])
    assert rows["mine"]["gain_ci95"] == pytest.approx([0.1, 0.1])
    assert rows["close"]["gain_ci95"][0] < 0 < rows["close"]["gain_ci95"][1]
    assert rows["seer"]["share"] == pytest.approx(0.75)


def test_a_smaller_loss_is_a_gain():
    assert ranking.rank([row("a", -SEAS), row("b", -SEAS / 2, baseline=False)], PLAN)[0][
        "gain"
    ] == pytest.approx(0.5)


def test_the_aggregate_takes_only_policies_that_finished_everywhere():
    other = [row("mine", 20 * SEAS, baseline=False), row("local", 10 * SEAS)], row("plan", 20 * SEAS)
    shares = {row["policy"]: row["share"] for row in ranking.aggregate([(ROWS, PLAN), other])}
    assert shares == pytest.approx({"mine": (0.55 + 1) / 2, "best baseline": 0.5})
