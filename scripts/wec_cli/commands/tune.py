"""`wec-gym tune`."""

from dataclasses import asdict
from itertools import product
from typing import Annotated, Any

import typer

import wec_gym
from wec_baselines import Policy, registry, tuned_settings, tuning
from wec_bench import markup
from wec_cli import env_options, terminal
from wec_gym.envs.config import SETTING, EnvConfig
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.support.errors import InputError
from wec_gym.support.jobs import Pool
from wec_gym.support.specs import parse_spec

FORMAT_VERSION = 1


def command(
    env: env_options.Env,
    specs: Annotated[
        list[str] | None,
        typer.Option("--policy", help="NAME[:key=value,...]; settings that you give are held."),
    ] = None,
    scenario: env_options.Scenario = None,
    sea: env_options.Sea = None,
    duration: env_options.Duration = None,
    warmup: env_options.Warmup = None,
    pairs: env_options.Pairs = None,
    episodes: Annotated[int, typer.Option(help="In each trial.")] = 64,
    trials: Annotated[int | None, typer.Option(help="By default 24 for each setting.")] = None,
    ship: Annotated[
        bool,
        typer.Option(
            "--ship", help="Tune for the default seas and each scenario, and replace the package's settings."
        ),
    ] = False,
    workers: terminal.Workers = None,
    scheduler: terminal.Scheduler = None,
    as_json: terminal.Json = False,
) -> None:
    """Find the best settings of baselines, by default of all the published ones."""
    options = env_options.gather(pairs, scenario=scenario, sea=sea, duration=duration, warmup=warmup)
    env_options.check_places(env, options)
    config = EnvConfig(env, options)
    if ship and config.env_id not in wec_gym.ENV_IDS:
        raise InputError(
            f"{config.env_id} does not ship with wec-gym; make the best settings your controller's defaults"
        )
    shipped = tuned_settings.scenarios(config)
    if ship and options and (len(options) > 1 or config.scenario not in shipped):
        raise InputError(f"--ship takes no env option, except a --scenario among {', '.join(shipped)}")
    conditions = [{}, *({"scenario": name} for name in shipped)] if ship and not options else [options]
    chosen = specs or [
        spec for spec in registry.tuned_entries(env) if tuning.searched(config, *parse_spec(spec))
    ]
    if ship and any(parse_spec(spec)[0] == registry.MPC for spec in chosen):
        raise InputError(
            "mpc has one set of settings for all scenarios, its defaults, so --ship does not apply"
        )
    parsed = {spec: parse_spec(spec) for spec in chosen}
    untuned = {spec: Policy(name, config, held) for spec, (name, held) in parsed.items()}
    check_asked(options, *(prepare(env, policy, options) for policy in untuned.values()))
    cases, jobs = list(product(chosen, conditions)), []
    for spec, case in cases:
        name, held = parsed[spec]
        # A search for shipping also sets out from the settings that would otherwise serve.
        start = dict(Policy(name, config.but(**case), held).settings) if ship else None
        jobs.append((env, name, held, case, episodes, trials, start))
    rows: list[dict[str, Any]] = [{} for _ in cases]
    with terminal.progress("tuning", len(jobs)) as advance:
        for index, result in Pool(workers, scheduler).run(tuning.search, jobs):
            found = asdict(result)
            spec, case = cases[index]
            name, held = parsed[spec]
            label = (
                " in ".join(str(case[key]) for key in SETTING if case.get(key)) or tuned_settings.DEFAULT_SEAS
            )
            if ship:
                tuned_settings.store(config.env_id, name, untuned[spec].env_options, label, found)
            settings = ",".join(f"{key}={value}" for key, value in (held | found["settings"]).items())
            rows[index] = {"policy": spec, "sea": label, "spec": f"{name}:{settings}", **found}
            advance(1)
    env_options.note_unused_sea(config.for_scoring())
    if as_json:
        terminal.print_json({"format_version": FORMAT_VERSION, "env": config.env_id, "rows": rows})
        return
    probe = config.task.power_probe
    cells = []
    for row in rows:
        scores = (markup.figure(row[key] * probe.factor) for key in ("untuned_score", "score"))
        cells.append([row["sea"], row["spec"], *scores])
    headers = ["sea", "best policy", f"untuned, {probe.unit}", f"tuned, {probe.unit}"]
    terminal.print_table(f"{config.env_id}: scores on the tuning seeds", headers, cells, left=2)
