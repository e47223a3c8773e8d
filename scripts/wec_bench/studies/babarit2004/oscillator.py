"""Section 3 of Babarit, Duclos and Clément (2004): a plain oscillator, latched at best."""

from functools import cache

import numpy as np
from scipy.optimize import bisect, brentq

from wec_bench import plotting
from wec_bench.studies.babarit2004.oscillator_model import Cycle, best_cycle
from wec_bench.studies.context import StudyContext

NATURAL, DECAY = 0.6, 0.1
LOSS_ENDS = {True: 0.8, False: 0.75}
"""The paper's upper end of the band in which latching loses power, rad/s, by whether the ramps alternate."""


@cache
def _cycle(frequency: float, alternating: bool) -> Cycle:
    return best_cycle(frequency, NATURAL, DECAY, alternating)


def loss_end(alternating: bool) -> float:
    """The frequency above resonance at which latching starts to pay again, rad/s."""

    def surplus(frequency: float) -> float:
        cycle = _cycle(frequency, alternating)
        return cycle.power - cycle.free_power

    return float(brentq(surplus, 1.05 * NATURAL, 1.7 * NATURAL, xtol=1e-4))


def fivefold_start() -> float:
    """The frequency at which the response goes from three wave periods to five, rad/s."""

    def surplus(frequency: float) -> float:
        return _cycle(frequency, True).wave_periods - 4

    return float(bisect(surplus, 2 * NATURAL, 4 * NATURAL, xtol=1e-3))


def draw(context: StudyContext) -> None:
    frequencies = np.linspace(0.1, 2.2, context.pick(quick=8, default=211, full=421))
    title = f"A latched oscillator under a unit force (ω₀ = {NATURAL} rad/s, μ = {DECAY} /s)"
    amplitude, power, periods = context.panels("oscillator", title, (3, 1), (8, 8), sharex=True)
    for alternating, name, colour in (
        (True, "alternating ramps", plotting.BLUE),
        (False, "equal-ending ramps", plotting.ORANGE),
    ):
        cycles = [_cycle(frequency, alternating) for frequency in frequencies]
        amplitude.plot(frequencies, [cycle.amplitude for cycle in cycles], color=colour, label=name)
        power.plot(frequencies, [cycle.power for cycle in cycles], color=colour)
        periods.step(frequencies, [cycle.wave_periods for cycle in cycles], color=colour, where="mid")
        power.axvline(LOSS_ENDS[alternating], color=colour, ls=":", label=f"published end of loss, {name}")
    amplitude.plot(frequencies, [cycle.free_amplitude for cycle in cycles], color=plotting.GREY, label="free")
    power.plot(frequencies, [cycle.free_power for cycle in cycles], color=plotting.GREY)
    periods.plot([NATURAL, 3 * NATURAL], [3, 5], "k*", ms=10, label="published start of 3 and 5 periods")
    amplitude.set(ylabel="amplitude, m")
    power.set(ylabel="mean power, W/kg")
    periods.set(xlabel="frequency of the force, rad/s", ylabel="response period / force period")
    for axes in (amplitude, power, periods):
        axes.legend()
