"""Rewrite the generated tables of the README and docs/ from the code, and redraw the README's chart.

A table stands between `<!-- table: KIND ARGUMENT -->` and `<!-- end -->`. With `--check`, nothing is written,
and the exit status says whether any page is out of date.
"""

import json
import re
import sys
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

from wec_agents import load
from wec_agents.agent import shipped_folders
from wec_agents.apg.settings import SETTINGS as APG_SETTINGS
from wec_agents.es.learner import Evolution
from wec_agents.es.residual_learner import Residual
from wec_agents.sb3.settings import PPO_SETTINGS, SAC_SETTINGS
from wec_baselines import Controller
from wec_baselines.registry import TRAINED, controllers
from wec_bench.leaderboard import publishing
from wec_bench.leaderboard.display import headline as readme
from wec_bench.leaderboard.display import report
from wec_bench.leaderboard.display.comparisons import Group, finished, over_mpc
from wec_bench.leaderboard.display.problems import faults_table, open_table
from wec_bench.leaderboard.display.tables import by_env
from wec_bench.markup import markdown_table
from wec_bench.studies import report as studies_report
from wec_gym.benchmark import suite
from wec_gym.envs.config import EnvConfig
from wec_gym.envs.registry import ENTRIES
from wec_gym.support.files import write_text
from wec_gym.support.parameters import AUTO
from wec_gym.support.specs import parse_spec

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"(<!-- table: (\w+) ?(\S*) -->\n).*?(<!-- end -->)", re.DOTALL)
RESULTS, FRESH_SEED = (f"{name}/results.json" for name in (publishing.PUBLISHED, publishing.FRESH_SEED))
DECISIONS = "decision-times.json"
CHART = ROOT / "docs/images/headline.png"
ALGORITHMS = {
    "apg": APG_SETTINGS,
    "ppo": PPO_SETTINGS,
    "sac": SAC_SETTINGS,
    "es": Evolution.settings,
    "residual": Residual.settings,
}
BENCH = """
## MBARI's take-off on the bench

MBARI moved the real take-off of [its buoy](plants/mbari.md) on a test machine, and we impose the same motion on
ours. These three runs also calibrated our shaft's inertia and friction, so they are no blind test. With the shaft
of MBARI's simulator, in which only the inertia is fitted, the power is 8 to 18% low.

![The electrical power on the bench and in our model](images/mbari-bench.png)

At steady speeds our force is within 8% of the record's rms, or 11% with the gas vented, and the speed and the
current are within 3%. The records are not part of wec-gym, so `wec-gym reproduce` leaves them out. `python
scripts/maintenance/plot_mbari_bench.py FOLDER` draws this from [MBARI's files](references.md).
"""


def show(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def envs(_: str) -> str:
    rows = []
    for env_id, entry in ENTRIES.items():
        config = EnvConfig(env_id, {})
        times = (f"{seconds:g} s" for seconds in (config.control_period, config.duration, config.task.warmup))
        actions = ", ".join(f"`{name}`" for name in config.action_signals)
        rows.append([f"`{env_id}`", entry.summary, actions, str(config.observation_signals.size), *times])
    return markdown_table(
        ["id", "plant", "action", "observed entries", "step", "episode", "evaluation warm-up"], rows
    )


def config_of(spec: str) -> EnvConfig:
    """For an id, or for `ID:option=value,...`."""
    return EnvConfig(*parse_spec(spec))


def action(spec: str) -> str:
    rows = []
    for name, action in config_of(spec).action_signals.items():
        scale = "linear" if action.power == 1 else f"power {action.power}"
        rows.append([f"`{name}`", action.meaning, action.unit, show(action.low), show(action.high), scale])
    return markdown_table(["action", "meaning", "unit", "at −1", "at +1", "scale"], rows)


def observation(spec: str) -> str:
    signals, rows = config_of(spec).observation_signals, []
    for name, sensor in signals.items():
        columns = signals.columns[name]
        entries = f"{columns.start}" + (f"–{columns.stop - 1}" if sensor.samples > 1 else "")
        rows.append(
            [
                entries,
                f"`{name}`",
                sensor.meaning,
                sensor.unit,
                *map(show, (sensor.offset, sensor.scale, sensor.noise)),
            ]
        )
    return markdown_table(["entries", "sensor", "meaning", "unit", "offset", "scale", "noise"], rows)


def parameters(env_id: str) -> str:
    task, rows = EnvConfig(env_id, {}).task, []
    for parameter in task.parameters:
        value = task.values[parameter.name]
        derived = f" ({show(value)})" if parameter.default == AUTO != value else ""
        rows.append(
            [
                f"`{parameter.name}`",
                show(parameter.default) + derived,
                parameter.unit,
                parameter.status,
                parameter.meaning,
            ]
        )
    return markdown_table(["option", "default", "unit", "status", "meaning"], rows)


def scenarios(env_id: str) -> str:
    rows = [
        [f"`{name}`", scenario.summary] for name, scenario in EnvConfig(env_id, {}).task.scenarios.items()
    ]
    return markdown_table(["scenario", "conditions"], rows)


def _named_controllers(env_id: str) -> dict[str, type[Controller]]:
    return {name: kind for name, kind in controllers(env_id).items() if name not in ("fixed", "random")}


def policies(env_id: str) -> str:
    rows = [[f"`{name}`", kind.summary] for name, kind in _named_controllers(env_id).items()]
    return markdown_table(["policy", "rule"], rows)


def baselines(_: str) -> str:
    """The envs in which a policy has the same settings share a row."""
    users: dict[tuple[str, str], list[str]] = {}
    for env_id in ENTRIES:
        view = EnvConfig(env_id, {}).view
        for name, kind in _named_controllers(env_id).items():
            untuned = [f"`{setting.name}={show(setting.default)}`" for setting in kind.settings_for(view)]
            users.setdefault((name, ", ".join(untuned)), []).append(env_id)
    rows = [[f"`{name}`", ", ".join(ids), untuned] for (name, untuned), ids in users.items() if untuned]
    return markdown_table(["policy", "envs", "settings before tuning"], sorted(rows, key=lambda row: row[0]))


def _declarations(algorithms: Iterable[str]) -> dict[tuple[str, str, str], dict[str, str]]:
    """By a setting's name, range and meaning, its default in each of these algorithms that has it."""
    found: dict[tuple[str, str, str], dict[str, str]] = {}
    for algorithm in algorithms:
        for declared in ALGORITHMS[algorithm]:
            limits = " to ".join(map(show, declared.limits or ()))
            defaults = found.setdefault((f"`{declared.name}`", limits, declared.meaning), {})
            defaults[algorithm] = f"{show(declared.default) or 'none'} {declared.unit}".strip()
    return found


def _shared() -> dict[tuple[str, str, str], dict[str, str]]:
    """Those that are alike in several algorithms. PPO and SAC have one table, so they count as one."""
    return {
        key: defaults
        for key, defaults in _declarations(ALGORITHMS).items()
        if len(defaults) > 1 and set(defaults) != {"ppo", "sac"} and len(set(defaults.values())) == 1
    }


def shared_settings(_: str) -> str:
    rows = [
        [setting, ", ".join(defaults), *set(defaults.values()), *rest]
        for (setting, *rest), defaults in _shared().items()
    ]
    return markdown_table(["setting", "algorithms", "default", "range", "meaning"], rows)


def settings(names: str) -> str:
    """Those that some algorithms share with no other, with a column of defaults for each."""
    columns, shared = names.split(","), _shared()
    rows = [
        [setting, *(defaults.get(name, "–") for name in columns), *rest]
        for (setting, *rest), defaults in _declarations(columns).items()
        if (setting, *rest) not in shared
    ]
    return markdown_table(["setting", *(columns if columns[1:] else ["default"]), "range", "meaning"], rows)


@cache
def stored(name: str) -> dict[str, Any]:
    """A file under runs/, or nothing if it has not been made."""
    path = ROOT / "runs" / name
    return json.loads(path.read_text(encoding="utf-8")) if path.is_file() else {}


def decisions() -> readme.Decisions:
    return dict(stored(DECISIONS).get("seconds", {}))


def verdict(_: str) -> str:
    return readme.verdict(stored(RESULTS), decisions())


def headline(_: str) -> str:
    return report.markdown(readme.table(stored(RESULTS)))


def problems(kind: str) -> str:
    """The table `open` or `faults`, with the gains on a fresh seed beside the published ones."""
    table = {"open": open_table, "faults": faults_table}[kind](stored(RESULTS), stored(FRESH_SEED))
    return report.markdown(table) if table.sections else ""


def trained(_: str) -> str:
    """Each env's gain over the MPC, and what its training seeds took."""
    results, rows = stored(RESULTS), []
    names = list(dict.fromkeys(suite.problem(scenario["scenario"]) for scenario in results["scenarios"]))
    names.sort(key=list(map(suite.problem, suite.SCENARIOS)).index)
    for env_id, played in by_env(results).items():
        gains = []
        for name in names:
            found = [scenario for scenario in played if suite.problem(scenario["scenario"]) == name]
            group = Group(env_id, name, found, [finished(results, scenario) for scenario in found])
            gain = over_mpc(group).get("gain") if found else None
            gains.append("–" if gain is None else f"{100 * gain:+.1f}")
        runs = [load(folder).about for folder in shipped_folders(TRAINED, env_id).values()]
        steps = "imitation" if "start" in runs[0] else f"{runs[0]['steps'] / 1e6:.0f}"
        minutes = max(run["cpu_seconds"] for run in runs) / 60
        rows.append([env_id, *gains, steps, f"{minutes:.1f}"])
    return markdown_table(["env", *(f"`{name}`" for name in names), "million steps", "CPU minutes"], rows)


def validation() -> str:
    findings = stored("validation/findings.json")
    return studies_report.page(findings, "../runs/validation/") + BENCH


TABLES: dict[str, Callable[[str], str]] = {
    table.__name__: table
    for table in (
        envs,
        action,
        observation,
        parameters,
        scenarios,
        policies,
        baselines,
        shared_settings,
        settings,
        verdict,
        headline,
        problems,
        trained,
    )
}


def main(arguments: list[str]) -> int:
    """Update the pages named in `arguments`, or else all."""
    pages = [Path(name) for name in arguments if name != "--check"]
    stale = []
    for page in pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]:
        old = page.read_text(encoding="utf-8")
        new = BLOCK.sub(lambda block: block[1] + TABLES[block[2]](block[3]) + block[4], old)
        new = validation() if page.name == "validation.md" else new
        if "<!-- table: headline" in old and "--check" not in arguments:
            readme.draw(stored(RESULTS), decisions(), CHART)
        if new != old:
            stale.append(page)
            print(f"{page} was out of date")
            if "--check" not in arguments:
                write_text(page, new)
    return int(bool(stale) and "--check" in arguments)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
