"""Three spheres in a line against the theory of arrays."""

import math
from typing import Any

import numpy as np

from wec_bench import plotting
from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison, exact, near
from wec_bench.studies.machines import runs
from wec_gym.engine.arrays import Floats
from wec_gym.envs.config import EnvConfig
from wec_gym.seas.water import GRAVITY

TITLE = "Three spheres, 30 m apart: the q-factor (Evans, 1979; Fitzgerald and Thomas, 2007)"
_PLACES = np.array([-30.0, 0.0, 30.0])
_TOLERANCES = {0.6: 0.01, 0.8: 0.01, 1.0: 0.05}  # The shorter the wave, the less are the spheres small.


def small_bodies(frequency: float, heading: float) -> float:
    """The q-factor of bodies that scatter no waves."""
    from scipy.special import j0  # Slow to import.

    number = frequency**2 / GRAVITY
    phases = np.exp(-1j * number * _PLACES * math.cos(math.radians(heading)))
    overlap = j0(number * abs(_PLACES - _PLACES[:, None]))
    return float((phases.conj() @ np.linalg.solve(overlap, phases)).real / len(_PLACES))


def simulated(frequency: float, heading: float) -> float:
    """The same for the env's own model, with its fitted radiation: the most power, over that without interaction."""

    def most_power(interaction: bool) -> float:
        task: Any = EnvConfig("BuoyArray-v0", {"heading": heading, "interaction": interaction}).task
        forces, impedance = (
            task.wave_forces(np.array([frequency]))[:, 0],
            task.mechanism.impedance(np.array([frequency])),
        )
        return float((forces.conj() @ np.linalg.solve(impedance[0].real, forces)).real)

    return most_power(True) / most_power(False)


def run(context: StudyContext) -> list[Comparison]:
    device = EnvConfig("BuoyArray-v0", {}).options["device"]
    figure, grid = plotting.panels(1, 1, (7, 4.5), "The q-factor; dashed for bodies that scatter no waves")
    rows = []
    for index, (frequency, share) in enumerate(_TOLERANCES.items()):
        for heading in (7.5, 82.5):
            quantity = f"q at {frequency:g} rad/s, {heading:g}° from the line"
            theory = round(small_bodies(frequency, heading), 3)
            rows.append(runs.within(quantity, theory, float(device.q_factor(frequency, heading)), share))
            rows.append(
                runs.within(
                    f"{quantity}, from the fitted model", theory, simulated(frequency, heading), share
                )
            )
        around: Floats = np.array([device.q_factor(frequency, heading) for heading in device.headings])
        rows.append(
            Comparison(
                f"Mean of q over all headings at {frequency:g} rad/s",
                "1",
                exact(around.mean()),
                near(1, 0.005),
            )
        )
        grid[0, 0].plot(device.headings, around, color=f"C{index}", label=f"{frequency:g} rad/s")
        grid[0, 0].plot(
            device.headings, [small_bodies(frequency, at) for at in device.headings], "--", color=f"C{index}"
        )
    grid[0, 0].set(xlabel="heading, °", ylabel="q", ylim=(0.6, 1.7))
    grid[0, 0].legend(frameon=False, loc="upper center", ncols=3)
    context.save(figure, "q-factor")
    return rows
