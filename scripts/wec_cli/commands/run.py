"""`wec-gym run`."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

import wec_baselines
import wec_gym
from wec_bench import markup, plotting, policies
from wec_cli import env_options, terminal
from wec_cli.output import episode, summary
from wec_gym.envs.simulator import BatchSimulator
from wec_gym.evaluation import interaction, trace_files
from wec_gym.evaluation.evaluate import Evaluation, Watcher, episode_seeds, roll_out
from wec_gym.evaluation.policy_adapter import check_asked, prepare
from wec_gym.evaluation.trace import Trace
from wec_gym.support.errors import InputError

FORMAT_VERSION = 1
_TICK = 64  # Steps between updates of the progress bar.


def command(
    env: env_options.Env,
    policy: Annotated[str, typer.Option(help=policies.HELP)],
    scenario: env_options.Scenario = None,
    sea: env_options.Sea = None,
    duration: env_options.Duration = None,
    warmup: env_options.Warmup = None,
    episodes: Annotated[int, typer.Option(help="Their seeds count up from --seed.")] = 1,
    seed: Annotated[int, typer.Option(help="Picks the waves and the sensor noise.")] = 0,
    loads: env_options.Loads = False,
    pairs: env_options.Pairs = None,
    as_json: terminal.Json = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the first episode.")] = None,
    trace: Annotated[Path | None, typer.Option(help="Write every episode, as .csv or .nc.")] = None,
    trace_step: Annotated[
        str, typer.Option(metavar="control|plant", help="Which steps the trace and the plot hold.")
    ] = "control",
    video: Annotated[Path | None, typer.Option(help="Film the first episode.")] = None,
) -> None:
    """Run one policy and report its score."""
    terminal.check_output(plot, "--plot", plotting.SUFFIXES)
    terminal.check_output(trace, "--trace", trace_files.SUFFIXES)
    if trace_step != "control" and not (plot or trace):
        raise InputError("--trace-step has no effect without --trace or --plot")
    terminal.check_output(video, "--video", list(episode.CODECS))
    options = env_options.gather(
        pairs, scenario=scenario, sea=sea, duration=duration, warmup=warmup, loads=loads or None
    )
    env_options.check_places(env, options)
    seeds = episode_seeds(seed, episodes)
    loaded = policies.load(policy, env, options)
    config, prepared = prepare(env, loaded, options)
    check_asked(options, (config, prepared))

    record = Trace(config, len(seeds) if trace else 1, trace_step) if plot or trace else None
    with ExitStack() as stack:
        advance = stack.enter_context(terminal.progress(policy, episodes * config.steps))

        def report(simulator: BatchSimulator) -> None:
            if simulator.steps % _TICK == 1:
                advance(_TICK * simulator.size)

        watchers: list[Watcher] = [report, record] if record else [report]
        if video:
            watchers.append(stack.enter_context(episode.video(config, video)))
        result = roll_out(config, prepared, seeds, watchers)
    if record and trace:
        trace_files.write(record, trace, result.options)
    if record and plot:
        first, probe = result.episodes[0], config.task.power_probe
        score, power = (markup.figure(first[name] * probe.factor) for name in ("score", "mean_power"))
        title = f"{config.env_id}, {policy}: mean power {power} {probe.unit}, score {score} {probe.unit}"
        episode.plot(record, title, plot)
    env_options.note_unused_sea(config)
    q_factor = interaction.of_evaluation(config, loaded, result, seeds)
    if as_json:
        document = _document(policy, prepared, result) | {"columns": summary.sea_columns(config)}
        terminal.print_json(document | ({"q_factor": q_factor.value} if q_factor else {}))
    else:
        summary.show(config, policy, result, q_factor)
    for path in filter(None, (plot, trace, video)):
        terminal.note(f"Wrote {path}")


def _document(spec: str, prepared: Any, result: Evaluation) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "version": wec_gym.__version__,
        "env": result.env_id,
        "policy": spec,
        "settings": dict(prepared.settings) if isinstance(prepared, wec_baselines.Policy) else {},
        "track": result.track,
        "score": result.score,
        "ci95": result.ci95,
        "means": result.means,
        "options": result.options,
        "episodes": result.episodes,
    }
