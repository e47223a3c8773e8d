"""The sphere with a generator, against a separate model in the frequency domain."""

from typing import Any

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, mean, within
from wec_bench.studies.machines import runs
from wec_bench.studies.machines.sphere import WECSIM
from wec_gym.engine.random import as_seeds
from wec_gym.envs.config import EnvConfig
from wec_gym.evaluation.evaluate import roll_out
from wec_gym.evaluation.statistics import Estimate
from wec_gym.seas import Jonswap

TITLE = "A generator on the heaving sphere: a separate model, and WaveBot's data sheet"
_ENV = "HeavingBuoy-v0"
_LAWS = {"damper": {"kp": 400e3, "ki": 0.0}, "PI": {"kp": 200e3, "ki": -350e3}}
_COPPER = {"copper_loss": 2.5e-7}
_VISCOUS = _COPPER | {"rotor_inertia": 25e3, "viscous_friction": 20e3}
_HEAT = {"force_limit": 800e3, "continuous_force": 200e3, "thermal_time_constant": 60.0}
# The options, the tolerance, and the kilowatts of each law in the regular wave and then in the sea.
_MACHINES: dict[str, tuple[dict[str, float], float, tuple[float, ...]]] = {
    "No losses": ({}, 0.01, (85.60, 249.3, 18.38, 42.84)),
    "Copper loss": (_COPPER, 0.01, (77.04, 174.9, 16.54, 31.26)),
    "Also a rotor and viscous friction": (_VISCOUS, 0.01, (77.71, 168.2, 16.41, 28.76)),
    "Also Coulomb friction": (_VISCOUS | {"friction": 16e3}, 0.03, (73.83, 156.8, 14.24, 24.50)),
    "Copper loss and a rating of 60 kW": (_COPPER | {"rated_power": 60e3}, 0.03, (46.7, -77.6)),
    "Copper loss and heat": (_COPPER | _HEAT, 0.03, (77.0, 45.4)),
}
_WAVEBOT = "datasheet:gear_ratio=12.4666,torque_constant=6.1745,resistance=0.5"


def _in_wave(law: dict[str, float], options: dict[str, Any], episodes: int) -> Estimate:
    return runs.kilowatts(runs.regular(_ENV, law, 2.0, 8.0, **options))


def _in_sea(law: dict[str, float], options: dict[str, Any], episodes: int) -> Estimate:
    config, policy = runs.constant(_ENV, law, runs.IDEAL | options | {"sea": Jonswap(1.4, 7.9, 1.0)})
    return mean(roll_out(config, policy, as_seeds(range(episodes))).values("mean_power")).times(1e-3)


def run(context: StudyContext) -> list[Comparison]:
    episodes, rows = context.pick(quick=256, default=1024, full=4096), []
    cases = [
        (f"{name} in {place}", law, power)
        for place, power in (("a wave of 2 m at 8 s", _in_wave), ("Hs 1.4 m at 7.9 s", _in_sea))
        for name, law in _LAWS.items()
    ]
    for machine, (options, tolerance, figures) in _MACHINES.items():
        for (case, law, power), figure in zip(cases, figures, strict=False):
            ours = power(law, WECSIM | options, episodes)
            rows.append(within(f"{machine}: {case}, kW", figure, ours, tolerance))
    copper_loss = EnvConfig("WavestarPI-v0", {"generator": _WAVEBOT}).options["copper_loss"]
    return [
        *rows,
        within("WaveBot: the damper that only heats the winding, N s/m", 7900, exact(1 / copper_loss), 0.001),
    ]
