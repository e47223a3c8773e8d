import numpy as np
import pytest

from wec_gym.benchmark import ranking, suite

SEAS = np.random.default_rng(0).uniform(50, 150, 32)
WOBBLE = np.resize([1.0, -1.0], 32)


def row(policy, values, track="causal", baseline=True, scenario="stationary"):
    episodes = [{"score": float(value)} for value in values]
    names = {"policy": policy, "track": track, "baseline": baseline, "learned": False, "status": "ok"}
    return names | {
        "env": "Plant-v0",
        "scenario": scenario,
        "score": float(np.mean(values)),
        "episodes": episodes,
    }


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
    rows = [
        row("mine", 20 * SEAS, baseline=False, scenario="storm"),
        row("local", 10 * SEAS, scenario="storm"),
    ]
    other = rows, row("plan", 20 * SEAS)
    shares = {row["policy"]: row["share"] for row in ranking.aggregate([(ROWS, PLAN), other])}
    assert shares == pytest.approx({"mine": (0.55 + 1) / 2, "best baseline": 0.5})


def test_wecccomp_s_six_seas_count_as_one_scenario_whatever_their_sizes():
    def scenario(name, size, mine):
        rows = [
            row("mine", mine * size * SEAS, "causal", False, name),
            row("best", size * SEAS, scenario=name),
        ]
        return rows, row("plan", 2 * size * SEAS)

    # It loses the largest sea, which outweighs the five that it wins only if their sizes count.
    shares = (1.2, 1.2, 1.2, 1.2, 1.2, 0.6)
    seas = [scenario(name, 10.0**place, shares[place]) for place, name in enumerate(suite.WECCCOMP_SEAS)]
    every = [scenario("stationary", 1, 0.5), *seas]
    mine = next(found for found in ranking.aggregate(every) if found["policy"] == "mine")
    assert (mine["scenarios"], mine["share"]) == (2, pytest.approx((0.25 + 0.55) / 2))
    assert [found["probability"] for found in ranking.improvement([rows for rows, _ in every])] == [0.5, 0.5]


def test_a_baseline_near_zero_gives_differences_and_an_oracle_that_loses_gives_no_shares():
    rows, plan = [row("mine", SEAS, baseline=False), row("best", 50 * WOBBLE + 0.01)], row("plan", -SEAS)
    mine, _ = ranking.rank(rows, plan)
    assert (mine["rank"], mine["gain"], mine["share"]) == (1, None, None)
    assert mine["difference_ci95"][0] < mine["difference"] == pytest.approx(SEAS.mean() - 0.01)
    assert not ranking.aggregate([(rows, plan)])


def test_one_episode_without_energy_hides_no_gain():
    calm = np.append(0, SEAS[1:])
    assert ranking.rank([row("mine", 1.1 * calm, baseline=False), row("best", calm)], PLAN)[0][
        "gain"
    ] == pytest.approx(0.1)
