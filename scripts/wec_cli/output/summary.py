"""What `wec-gym run` prints: the conditions that were simulated, and the metrics with their units."""

from typing import Any

from wec_bench import markup
from wec_cli import terminal
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import Evaluation, score_metric
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import MeasuredSea, Sheltered
from wec_gym.support.parameters import AUTO


def show(config: EnvConfig, spec: str, result: Evaluation, q_factor: Estimate | None = None) -> None:
    count = len(result.episodes)
    lines = [
        f"{config.env_id}, {spec} ({result.track}): {count} episode{'s' * (count > 1)} of {config.duration:g} s "
        f"after {config.warmup:g} s of warm-up",
        *_setting(config),
    ]
    if columns := sea_columns(config):
        lines.append(markup.columns_line(columns))
    if plant := _plant(config):
        lines.append(f"Plant: {plant}")
    if config.loads and config.task.loads:
        lines.append(
            f"Equivalent loads are ranges at 1 Hz, for a fatigue_exponent of {config.fatigue_exponent:g}"
        )
    if (metric := score_metric(config.options)) != "score":
        lines.append(f"The score is the metric {metric}")
    rows = [(name, _unit(config, name), markup.figure(value)) for name, value in result.means.items()]
    if result.ci95:
        rows.insert(1, ("  95% interval", "W", " to ".join(map(markup.figure, result.ci95))))
    if q_factor:
        rows.append(("q_factor", "", f"{q_factor.value:.3f}"))
    terminal.print_table("\n".join(lines), ("metric", "unit", "mean"), rows, left=2)


def _setting(config: EnvConfig) -> list[str]:
    if config.scenario is None:
        return [f"Sea: {config.sea}"]
    if config.given.get("sea", config.scenario) != config.scenario:
        return [f"Scenario: the machine of {config.scenario}", f"Sea: {config.sea}"]
    return [f"Scenario: {config.scenario} ({config.task.scenarios[config.scenario].summary})"]


def sea_columns(config: EnvConfig) -> dict[str, str]:
    """The columns that were used, if the sea is from a table."""
    sea = config.sea
    while isinstance(sea, Sheltered):
        sea = sea.sea
    return dict(sea.columns) if isinstance(sea, MeasuredSea) else {}


def _plant(config: EnvConfig) -> str:
    """The options that were chosen or derived, as a policy may know them."""

    def text(value: Any, unit: str) -> str:
        return f"{value:g} {unit}".rstrip() if isinstance(value, float) else str(value)

    task = config.view.model
    return ", ".join(
        f"{parameter.name}={text(task.values[parameter.name], parameter.unit)}"
        for parameter in task.parameters
        if (parameter.choices or task.values[parameter.name] != parameter.default)
        and not (parameter.default == AUTO and not task.values[parameter.name])  # An effect that is off.
        and (task.values.get("drag_coefficient") or not parameter.name.startswith("drag_"))
    )


def _unit(config: EnvConfig, metric: str) -> str:
    """By the end of its name. Counts and shares have none."""
    if config.meter and metric in config.meter.units:
        return config.meter.units[metric]
    turns = "position" in config.observation_signals and config.observation_signals["position"].unit == "rad"
    length, force = ("rad", "N m") if turns else ("m", "N")
    endings = {
        "score": "W",
        "wave_power": "W/m",
        "power": "W",
        "width": "m",
        "level": "m",
        "position": length,
    }
    endings |= {"force": force, "load": force, "force_rate": f"{force}/s", "torque": "N m", "pressure": "Pa"}
    endings |= {"speed": "rad/s", "speed_spread": "rad/s", "period": "s", "tension": "N", "draw": "W"}
    return next(
        (unit for ending, unit in endings.items() if metric.rstrip("_0123456789").endswith(ending)), ""
    )
