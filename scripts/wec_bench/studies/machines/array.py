"""Three spheres in a line against the theory of arrays, in long and short crests."""

import math
from typing import Any

import numpy as np
from scipy.special import j0

from wec_bench.studies.context import StudyContext, roll_out
from wec_bench.studies.findings import Comparison, exact, mean, within
from wec_gym.envs.config import EnvConfig
from wec_gym.seas import Jonswap
from wec_gym.seas.water import GRAVITY

TITLE = "Three spheres, 30 m apart: the q-factor (Evans, 1979; Fitzgerald and Thomas, 2007), and short crests"
_PLACES = np.array([-30.0, 0.0, 30.0])
_TOLERANCES = {0.6: 0.01, 0.8: 0.01, 1.0: 0.05}  # The shorter the wave, the less are the spheres small.
_DAMPED = {
    (0, None): 53.18,
    (0, 10): 52.66,
    (0, 2): 54.22,
    (90, None): 59.53,
    (90, 10): 57.61,
    (90, 2): 55.43,
}
"""The kW of dampers of 400 kN s/m at Hs 1.4 m and Tp 7.8 s, by heading and spreading."""
_FROM_THEORY = (
    "The figure is the frequency-domain solution with the same coefficients, for dampers of 400 kN s/m."
)


def small_bodies(frequency: float, heading: float) -> float:
    """The q-factor of bodies that scatter no waves."""
    number = frequency**2 / GRAVITY
    phases = np.exp(-1j * number * _PLACES * math.cos(math.radians(heading)))
    overlap = j0(number * abs(_PLACES - _PLACES[:, None]))
    return float((phases.conj() @ np.linalg.solve(overlap, phases)).real / len(_PLACES))


def simulated(frequency: float, heading: float) -> float:
    """The same for the env's own model, with its fitted radiation: the most power, over that without interaction."""

    def most_power(interaction: bool) -> float:
        task: Any = EnvConfig("BuoyArray-v0", {"heading": heading, "interaction": interaction}).task
        forces = task.wave_forces(np.array([frequency]))[:, 0]
        impedance = task.mechanism.impedance(np.array([frequency]))
        return float((forces.conj() @ np.linalg.solve(impedance[0].real, forces)).real)

    return most_power(True) / most_power(False)


def _in_short_crests(context: StudyContext) -> list[Comparison]:
    seeds = range(context.pick(quick=256, default=512, full=2048))
    ideal = {"efficiency": 1.0, "force_limit": None, "stroke": None}
    jobs = {
        aim: ("BuoyArray-v0", "fixed:kp=4e5,ki=0", seeds, ideal | {"sea": Jonswap(1.4, 7.8, 1, *aim)})
        for aim in _DAMPED
    }
    rows = []
    for (heading, spreading), metrics in context.map_by_key(roll_out, jobs).items():
        crests = "long crests" if spreading is None else f"s = {spreading}"
        quantity = f"Power at Hs 1.4 m, Tp 7.8 s, {heading}° and {crests}, kW"
        power = mean(metrics["mean_power"] / 1e3)
        rows.append(within(quantity, _DAMPED[heading, spreading], power, 0.01, _FROM_THEORY))
    return rows


def run(context: StudyContext) -> list[Comparison]:
    device = EnvConfig("BuoyArray-v0", {}).options["device"]
    title = "The q-factor; dashed for bodies that scatter no waves"
    axes = context.panels("q-factor", title, (1, 1), (7, 4.5))
    rows = []
    for index, (frequency, share) in enumerate(_TOLERANCES.items()):
        for heading in (7.5, 82.5):
            quantity = f"q at {frequency:g} rad/s, {heading:g}° from the line"
            theory = round(small_bodies(frequency, heading), 3)
            fitted = exact(simulated(frequency, heading))
            rows.append(within(quantity, theory, exact(device.q_factor(frequency, heading)), share))
            rows.append(within(f"{quantity}, from the fitted model", theory, fitted, share))
        around = [device.q_factor(frequency, heading) for heading in device.headings]
        small = [small_bodies(frequency, heading) for heading in device.headings]
        quantity = f"Mean of q over all headings at {frequency:g} rad/s"
        rows.append(within(quantity, 1, exact(np.array(around).mean()), 0.005))
        axes.plot(device.headings, around, color=f"C{index}", label=f"{frequency:g} rad/s")
        axes.plot(device.headings, small, "--", color=f"C{index}")
    axes.set(xlabel="heading, °", ylabel="q", ylim=(0.6, 1.7))
    axes.legend(frameon=False, loc="upper center", ncols=3)
    return rows + _in_short_crests(context)
