"""Who wins where: the table, the two opening charts, and the rows of several training seeds."""

import html
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import wec_agents
import wec_bench
import wec_gym
from cli.leaderboards import leaderboard, measured
from wec_agents import agent
from wec_bench import policies
from wec_bench.leaderboard.display import overview, page, report, tables
from wec_bench.leaderboard.jobs import Job, jobs_for
from wec_bench.leaderboard.rows import roll_out
from wec_gym.benchmark import suite

SHARES = {
    "mpc": (0.9, 0.9, 0.9, 0.7, 0.9),
    "ppo": (0.6, 0.5, 0.1, -0.2, 0.4),
    "trained": (0.81, 0.9, 0.5, 0.88, 0.99),
}


def series(row):
    return np.array([episode["score"] for episode in row["episodes"]])


def who_wins(document):
    table = overview.table(document)
    return report.markdown(replace(table, columns=[column for column in table.columns if column.brief]))


@pytest.fixture
def document():
    """The best published controller has 80% of the oracle everywhere."""
    made, noise = leaderboard(1, 5), np.random.default_rng(1).normal(1, 0.02, 32)
    for item in (*made["scenarios"], *made["rows"]):
        item |= {
            "scenario": suite.SCENARIOS[int(item["scenario"][-1])],
            "baseline": item.get("baseline", True),
        }
    for place, scenario in enumerate(made["scenarios"]):
        first = tables.rows_of(made, scenario)[0]
        for name, shares in SHARES.items():
            values = shares[place] * series(scenario["plan"]) * (noise if name == "trained" else 1)
            names = {"policy": name, "baseline": False, "learned": name != "mpc", "share": shares[place]}
            made["rows"].append(first | names | measured(values))
    return made


def test_the_table_has_mean_shares_and_the_paired_gain_over_each_scenarios_best_rival(document):
    _, _, _, ideal, _, hard = who_wins(document).splitlines()
    assert re.fullmatch(r"\| Plant0-v0 \| 80.0 \| 90.0 \| 55.0 \| 85.5 \| .* \| mpc \|", ideal)
    assert re.fullmatch(r"\| Plant0-v0 \| 80.0 \| 80.0 \| 10.0 \| 93.5 \| .* \| trained \|", hard)

    def mean_gain(a, b, c, d, axis=-1):
        return 50 * (a.mean(axis) / b.mean(axis) + c.mean(axis) / d.mean(axis) - 2)

    rows = {(row["scenario"], row["policy"]): series(row) for row in document["rows"]}
    pairs = [
        rows[name, policy]
        for name, rival in zip(suite.HARD, ("envelope-field", "mpc"), strict=True)
        for policy in ("trained", rival)
    ]
    ends = stats.bootstrap(pairs, mean_gain, paired=True, method="percentile", rng=0).confidence_interval
    shown = [float(number) for number in re.findall(r"\+[\d.]+", hard)]
    assert shown == pytest.approx([mean_gain(*pairs), *ends], abs=0.15)


@pytest.mark.parametrize("name", ["runs/first", "gain", "<b>|x"])
def test_a_users_policy_stands_beside_the_suites_own(document, name):
    before = who_wins(document).splitlines()[3].split(" | ")
    document["rows"] += [row | {"policy": name} for row in document["rows"] if row["policy"] == "ppo"]
    after = who_wins(document).splitlines()[3].split(" | ")
    assert after == [*before[:5], "55.0", *before[5:]]
    assert f"<title>{html.escape(name)}: 55.0%</title>" in page.render(document)


@pytest.mark.parametrize(
    ("factors", "winner"),
    [((1.1, 1.11, 1.12), "trained"), ((0.9, 1.1, 1.3), "tie"), ((0.5, 0.7, 0.9), "mpc")],
)
def test_the_winner_allows_for_the_training_seeds(document, factors, winner):
    for scenario in document["scenarios"]:
        rows = {row["policy"]: row for row in tables.rows_of(document, scenario)}
        rows["trained"]["seed_episodes"] = {"score": np.outer(factors, series(rows["mpc"]))}
    assert overview.table(document).sections["ideal scenarios"][0]["winner"] == winner


def test_a_group_needs_both_its_scenarios(document):
    document["scenarios"].pop()
    assert list(overview.table(document).sections) == ["ideal scenarios"]


def test_the_profile_is_of_the_oracle_or_else_of_the_best(document):
    unit, curves = overview.profiles(document)
    assert (unit, list(curves)) == ("the oracle", ["best published", "mpc", "ppo", "trained"])
    assert curves["ppo"] == pytest.approx(sorted(SHARES["ppo"]))
    for item in (*document["scenarios"], *document["rows"]):
        item |= {"plan": None, "share": None}
    unit, curves = overview.profiles(document)
    assert (unit, curves["mpc"][2:]) == ("the best causal policy", pytest.approx([1, 1, 1], abs=0.01))
    assert "winner" in who_wins(document)


def test_the_page_opens_with_the_charts_and_folds_its_tables(document):
    text = page.render(document)
    assert text.index("Shares of the oracle") < text.index("Performance profile") < text.index("<table")
    assert text.count("<details><summary><h3>") == 5
    (steps,) = re.findall(r'<title>ppo</title><path class="curve" d="M64 0(.*?)"', text)
    across, down = np.array(re.findall(r"H([\d.]+)V([\d.]+)", steps), float).T
    np.testing.assert_allclose((across - 64) / 986, [0, 0.1, 0.4, 0.5, 0.6], atol=1e-3)
    np.testing.assert_allclose(down, [40, 80, 120, 160, 200])


ENV = "LatchingOWC-v0"


@pytest.fixture
def three_seeds(tmp_path, monkeypatch):
    monkeypatch.setattr(agent, "SHIPPED", tmp_path / "shipped")
    made = [wec_agents.Agent(ENV, [np.zeros((36, 1))], [np.array([action])]) for action in (-1, -0.5, -0.2)]
    for seed, each in enumerate(made):
        each.save(tmp_path / "shipped" / ENV / f"ppo-{seed}")
    return made


def test_the_row_ppo_is_the_mean_of_its_training_seeds(three_seeds, refusal):
    each = [wec_gym.evaluate(ENV, one, sea="stationary", seed=suite.SEEDS).values() for one in three_seeds]
    row, single = (roll_out(Job(ENV, "stationary", spec), Path()) for spec in ("ppo", "ppo:seed=1"))
    np.testing.assert_allclose(series(row), np.mean(each, axis=0))
    assert tables.seed_range(row) == pytest.approx([np.mean(each[0]), np.mean(each[2])])
    assert (list(series(single)), tables.seed_range(single)) == (each[1], None)
    assert (row["learned"], policies.entries(ENV)[-1]) == (True, "ppo")
    assert "training seeds [0, 1, 2], not 3" in refusal(f"run {ENV} --policy ppo:seed=3")


def test_a_users_own_ppo_goes_before_the_shipped_one(three_seeds, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jobs = jobs_for([ENV], ["ppo"], {"ppo": [ENV]})
    assert [job.spec for job in jobs if job.scenario == "stationary"].count("ppo") == 1
    assert "training_seeds" not in roll_out(Job(ENV, "stationary", "ppo"), Path(), three_seeds[2:])
    three_seeds[2].save("ppo")
    assert wec_bench.load_policy("ppo", ENV).biases[0] == pytest.approx(-0.2)
    assert "training_seeds" not in roll_out(Job(ENV, "stationary", "ppo"), Path())
    assert policies.is_users("ppo:model", policies.names(ENV))
