"""Print a Markdown table of each `trained` agent's gain over the best published controller, away from the suite.

The conditions are a two-peaked sea, five times the noise, and the site of a buoy record. In each, the best is chosen
afresh from the controllers that lead in some scenario of the committed leaderboard.
"""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np

import wec_agents
import wec_baselines
import wec_gym
from wec_bench.leaderboard.display.tables import signed
from wec_bench.markup import markdown_table
from wec_gym.benchmark import suite
from wec_gym.benchmark.ranking import mean_ratio
from wec_gym.seas import TwoPeaked
from wec_gym.support.jobs import Pool

RESULTS = Path(__file__).resolve().parents[2] / "runs/leaderboard/results.json"
TANK_MODELS = ("WavestarPI-v0",)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", help="a sea file, such as NDBC's 46042w1996.txt.gz")
    parser.add_argument("envs", nargs="*", default=wec_gym.ENV_IDS, help="by default all")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    lines = Pool(arguments.workers).map(line, [(env_id, arguments.record) for env_id in arguments.envs])
    print(markdown_table(["env", "two-peaked sea", "noise × 5", "buoy record"], lines), end="")


def line(env_id: str, record: str) -> list[str]:
    scenarios = json.loads(RESULTS.read_text(encoding="utf-8"))["scenarios"]
    names = dict.fromkeys(scenario["baseline"] for scenario in scenarios if scenario["env"] == env_id)
    rivals, agent = [wec_baselines.make(name, env_id) for name in names], wec_agents.load(env_id)
    usual: Any = suite.config(env_id, "stationary").sea
    split = TwoPeaked(0.8 * usual.hs, 1.1 * usual.tp, 0.6 * usual.hs, 0.6 * usual.tp)  # Of the same Hm0.
    cells = [env_id]
    conditions: list[dict[str, Any]] = [{"sea": split}, {"sea": "stationary", "noise": 5}]
    for options in conditions:
        ours, *theirs = (
            np.array(wec_gym.evaluate(env_id, policy, seed=suite.SEEDS, **options).values())
            for policy in (agent, *rivals)
        )
        best = max(theirs, key=np.mean)
        gain, ends = mean_ratio([(ours - best, best)])
        cells.append(_cell(gain, *ends))
    if env_id in TANK_MODELS:
        return [*cells, "–"]
    rival = max(rivals, key=lambda rival: wec_gym.assess(env_id, rival, record).policy.score.value)
    site = wec_gym.assess(env_id, agent, record, baseline=rival)
    assert site.baseline is not None
    assert site.score_gain is not None
    # A rival's score may be a loss, which has no relative gain of its own.
    relative = site.score_gain.relative or site.score_gain.difference.times(-1 / site.baseline.score.value)
    return [*cells, _cell(*relative)]


def _cell(*gains: float) -> str:
    return "{}% ({} to {})".format(*(signed(100 * gain) for gain in gains))


if __name__ == "__main__":
    main()
