"""What `wec-gym device --coupled` prints and draws."""

import math
from pathlib import Path

import numpy as np

from wec_bench import markup, plotting
from wec_cli import terminal
from wec_gym.hydro import CoupledDevice


def show(device: CoupledDevice) -> None:
    low, high = device.frequencies[[0, -1]]
    title = (
        f"Heave at {len(device.frequencies)} frequencies from {low:.3g} to {high:.3g} rad/s, and the headings "
        f"{', '.join(f'{heading:g}°' for heading in device.headings)}\n"
        f"Fit: {len(device.fit.sections)} sections, an error of {device.fit.error:.2%}, passive as a matrix"
    )
    columns = device.masses, np.diag(device.fit.added_mass_infinity), device.stiffnesses, device.widths
    rows = [
        (name, *("unknown" if math.isnan(value) else markup.figure(value) for value in values))
        for name, *values in zip(device.names, *columns, strict=True)
    ]
    terminal.print_table(title, ("body", "mass, kg", "added mass, kg", "stiffness, N/m", "width, m"), rows)


def plot(device: CoupledDevice, path: Path) -> None:
    title = f"Forces on {device.names[0]} (points from the file, lines from the fit): error {device.fit.error:.2%}"
    figure, grid = plotting.panels(1, 2, (11, 4.5), title)
    used = device.fit.used
    known = device.frequencies[used]
    dense = np.linspace(known[0], known[-1], 1000)
    impedance = device.fit.impedance(dense)
    curves = (
        ("added mass, kg", device.added_mass, impedance.imag / dense[:, None, None]),
        ("radiation damping, N s/m", device.damping, impedance.real),
    )
    for axes, (label, values, model) in zip(grid[0], curves, strict=True):
        for other, name in enumerate(device.names):
            mover = f"as {name} moves".replace("$", r"\$")  # Or it would be set as mathematics.
            axes.plot(known, values[used, 0, other], "o", color=f"C{other}", markersize=2.5)
            axes.plot(dense, model[:, 0, other], color=f"C{other}", linewidth=1, label=mover)
        axes.set(xlabel="frequency, rad/s", ylabel=label)
    grid[0, 1].legend(frameon=False)
    plotting.save(figure, path)
