"""The open problems, the kinds of fault and the README's headline, on made-up results with known answers."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from cli.leaderboards import SEEDS, WEAR, measured
from wec_bench.leaderboard.display import charts, comparisons, headline, overview, problems, report
from wec_bench.leaderboard.jobs import Job, in_running_order, jobs_for, scenarios_named
from wec_bench.leaderboard.rows import roll_out
from wec_cli.output.leaderboard import show
from wec_gym.benchmark import ranking, suite

RELEASED = Path(__file__).parents[1] / "released"
PREVIEW = "mpc:forecast=preview"
USUAL = {"fixed": 0.5, "ppo": 0.4, "mpc": 0.6, "trained": 0.66, PREVIEW: 0.9}
KINDS = np.resize(["sensor_bias", "sensor_factor", "sensor_drift", "sensor_bias"], len(SEEDS))
GENERATOR = np.random.default_rng(0)
WAVES, LUCK = GENERATOR.uniform(80, 120, len(SEEDS)), GENERATOR.normal(1, 0.05, len(SEEDS))


def made_up(*cases):
    """Each case is an env, a scenario, the oracle's scores, and the shares of those that are not `USUAL`."""
    document = {"version": "0", "packages": {}, "suite": {"version": 3, "seeds": SEEDS}}
    document |= {"scenarios": [], "rows": [], "aggregate": [], "improvement": []}
    for env, scenario, oracle, shares in cases:
        where, plan = {"env": env, "scenario": scenario}, measured(oracle)
        rows = [
            where
            | {
                "policy": name,
                "track": "preview" if name == PREVIEW else "causal",
                "status": "ok",
                "options": {},
            }
            | {"baseline": name == "fixed", "learned": name in ("ppo", "trained"), "unmet": name == "ppo"}
            | {"training": {"cpu_seconds": 90}}
            | measured(share * oracle)
            for name, share in (USUAL | shares).items()
        ]
        document["rows"] += ranking.rank(rows, plan)
        entry = where | {"summary": "", "unit": "W", "factor": 1, "wear": WEAR, "baseline": "fixed"}
        entry |= {"plan": plan, "upper_bound": None}
        entry |= {"faults": list(KINDS), "held_out": "sensor_factor"} if scenario == "faults" else {}
        entry |= {"metric": "wecccomp_score"} if scenario in suite.WECCCOMP_SEAS else {}
        document["scenarios"].append(entry)
    return document


def test_a_problem_is_open_under_85_percent_and_a_preview_closes_part_of_the_gap():
    document = made_up(
        ("A-v0", "storm", WAVES, {PREVIEW: 0.9 * LUCK}),
        ("B-v0", "storm", WAVES, {"mpc": 0.86}),
        ("B-v0", "stationary", WAVES, {}),
    )
    first, second = comparisons.problems(document)
    assert (first["best"], first["open"], second["best"], second["open"]) == ("trained", True, "mpc", False)
    assert (first["share"], first["gain"], second["closed"]) == pytest.approx((0.66, 0.1, 0.04 / 0.14))

    def closed(preview, causal, oracle, axis=-1):
        return (preview - causal).mean(axis) / (oracle - causal).mean(axis)

    for name, causal in (("closed", USUAL["trained"]), ("own_closed", USUAL["mpc"])):
        series = 0.9 * LUCK * WAVES, causal * WAVES, WAVES
        ends = stats.bootstrap(series, closed, paired=True, method="percentile", rng=0).confidence_interval
        assert [first[name], *first[f"{name}_ci95"]] == pytest.approx([closed(*series), *ends], abs=0.01)


def test_wecccomp_is_one_problem_in_its_own_unit(tmp_path, monkeypatch):
    monkeypatch.setattr(charts, "draw", lambda *_: None)
    shares = (0.7, 0.7, 0.7, 0.7, 0.7, 0.4)
    document = made_up(
        *(
            ("A-v0", name, 10**at * WAVES, {"trained": shares[at]})
            for at, name in enumerate(suite.WECCCOMP_SEAS)
        )
    )
    report.write(document, tmp_path)
    found, *seas = comparisons.problems(document)
    assert {sea["part"]: sea["gain"] for sea in seas} == pytest.approx(
        {name: share / 0.6 - 1 for name, share in zip(suite.WECCCOMP_SEAS, shares, strict=True)}
    )
    assert (found["problem"], found["share"], found["closed"]) == (
        "wecccomp",
        pytest.approx(0.65),
        pytest.approx(0.25 / 0.35),
    )
    assert overview.profiles(document)[1]["trained"] == pytest.approx([0.65])
    for suffix in ("md", "html"):
        text = (tmp_path / f"leaderboard.{suffix}").read_text(encoding="utf-8")
        assert "Open problems" in text
        assert text.count("WECCCOMP score, W") == text.count("score, W") > 0
        assert text.count("The training of ppo had no episode of this scenario") == 6
    with (tmp_path / "leaderboard.csv").open(encoding="utf-8") as file:
        assert {row["score_metric"] for row in csv.DictReader(file)} == {"wecccomp_score"}


def test_the_held_out_fault_stands_apart_even_where_it_leaves_the_mpc_nothing():
    is_held_out = KINDS == "sensor_factor"
    wrecked = np.where(is_held_out, np.resize([0.3] * 4 + [-0.3] * 4, len(SEEDS)), 0.6)
    document = made_up(
        ("A-v0", "faults", WAVES, {"trained": np.where(is_held_out, 0.3, 0.66)}),
        ("B-v0", "faults", np.full(len(SEEDS), 1e6), {"mpc": wrecked}),
    )
    found = {(row["kind"], row["env"]): row for row in comparisons.faults(document)}
    gains = {key: row["gain"] for key, row in found.items()}
    assert gains == pytest.approx(
        {(kind, None): 0.1 for kind in ("sensor_bias", "sensor_drift", "all seen kinds")}
        | {("sensor_factor", "A-v0"): -0.5, ("sensor_factor", "B-v0"): 2.2, ("sensor_factor", None): 0.85}
    )
    pooled = found["sensor_factor", None]
    assert (pooled["held_out"], pooled["episodes"], pooled["mpc_share"]) == (True, 16, pytest.approx(0.3))
    # Only the second env scatters, and each of the 8 seeds is one sample of the mean over both.
    half = stats.t.ppf(0.975, 7) * stats.sem([1, -1] * 4) / 2
    assert pooled["gain_ci95"] == pytest.approx([0.85 - half, 0.85 + half])


def test_a_fresh_seed_s_gains_stand_beside_those_of_the_same_problem():
    published = made_up(("A-v0", "storm", WAVES, {}), ("B-v0", "storm", WAVES, {}))
    fresh = made_up(("B-v0", "storm", WAVES, {"trained": 0.72}))
    fresh["scenarios"][0]["plan"] = None
    fresh["rows"] = [row | {"share": None} for row in fresh["rows"]]
    table = problems.open_table(published, fresh)
    *_, first, second = (line.split(" | ")[:3] for line in report.markdown(table).splitlines())
    assert (first, second[2]) == (["| A-v0", "+10.0 (+10.0 to +10.0)", ""], "+20.0 (+20.0 to +20.0)")


@pytest.fixture
def rough():
    """In the storm, the controllers that are not learned earn nothing or lose."""
    nothing = np.resize([0.2, -0.2], len(SEEDS))
    return made_up(
        ("A-v0", "machinery", WAVES, {"mpc": 0.9, "trained": 0.9 * LUCK / np.average(LUCK, weights=WAVES)}),
        ("A-v0", "faults", WAVES, {"fixed": 0.8}),
        ("A-v0", "storm", WAVES, {"fixed": nothing - 0.01, "mpc": nothing, "ppo": -30.0}),
    )


def test_the_headline_names_the_winners_and_the_costs(rough, tmp_path):
    decisions = {"A-v0": {"trained": 1e-4, "mpc": 2.5e-3}}
    assert report.markdown(headline.table(rough)).splitlines()[2:] == [
        "| machinery | 0 | 1 | 0 | +0.0 | none |",
        "| faults | 0 | 0 | 1 | -17.5 | A-v0 |",
        "| storm | 1 | 0 | 0 |  | A-v0 |",
    ]
    figures = re.findall(r"\d[\d.]*", headline.verdict(rough, decisions))
    assert figures == ["3", "1", "1", "1", "2", "1.5", "0.1", "2.5"]
    headline.draw(rough, decisions, tmp_path / "chart.png")


def test_the_terminal_has_room_for_them_and_shows_differences_from_a_baseline_near_zero(rough, capsys):
    show(rough)
    out = capsys.readouterr().out
    assert max(map(len, out[out.index("Open problems") :].splitlines())) <= 100
    assert re.search(r"(?s)too near zero.*Open problems.*held out of training", out)


def test_where_every_policy_loses_the_plot_still_shows_most():
    document = made_up(
        ("A-v0", "storm", WAVES, dict(zip(USUAL, (-0.5, -90, -0.001, -0.4, -0.3), strict=True)))
    )
    document["scenarios"][0]["plan"] = None
    shown = charts.on_scale(charts.marks(document, document["scenarios"][0]))
    assert {mark.record["policy"] for mark in shown} == USUAL.keys() - {"ppo"}


def test_named_scenarios_run_only_in_the_envs_that_have_them(refusal):
    jobs = jobs_for(["PicoOWC-v0", "WavestarPI-v0"], ["mpc"], None, scenarios_named("wecccomp"))
    assert [job[:2] for job in jobs if job.spec] == [("WavestarPI-v0", name) for name in suite.WECCCOMP_SEAS]
    assert "no env of this run has" in refusal(
        "benchmark PicoOWC-v0 --scenario wecccomp --scenario stationary"
    )
    assert "'stationary'" in refusal("benchmark PicoOWC-v0 --scenario stationery")


def test_neighbouring_jobs_are_of_different_envs():
    jobs = jobs_for(["PicoOWC-v0", "LatchingOWC-v0"], ["fixed", "mpc"], None, suite.IDEAL)
    order = in_running_order(jobs)
    assert sorted(order) == list(range(len(jobs)))
    assert [jobs[index].env for index in order] == 6 * ["PicoOWC-v0", "LatchingOWC-v0"]


@pytest.mark.parametrize("folder", ["benchmark-finished", "0.2/benchmark-finished"])
def test_results_of_the_earlier_suites_are_drawn_again_and_still_compare(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(charts, "draw", lambda *_: None)
    document = json.loads((RELEASED / folder / "results.json").read_text(encoding="utf-8"))
    report.write(document, tmp_path)
    assert f"Suite version {document['suite']['version']}" in (tmp_path / "leaderboard.md").read_text("utf-8")
    row = next(row for row in document["rows"] if row["policy"] == "free")
    assert roll_out(Job(row["env"], row["scenario"], "free"), tmp_path)["score"] == pytest.approx(
        row["score"], 1e-4
    )
