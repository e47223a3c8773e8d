"""Compute the default device, a half-submerged sphere in deep water, and store it with its fit.

    python scripts/maintenance/make_sphere.py

Needs Capytaine 3.0.0, which wec-gym does not depend on. Version 2.3 leaves a spike near 4.85 rad/s.
"""

from dataclasses import replace
from typing import Any

import numpy as np

RADIUS = 5.0
WATER_DENSITY = 1025.0
FREQUENCIES = np.arange(1, 101) / 20
PANELS = (40, 64)  # From pole to pole, and around.


def solve() -> Any:
    """Capytaine's dataset for heave."""
    import capytaine
    import xarray

    hull = capytaine.mesh_sphere(radius=RADIUS, resolution=PANELS).immersed_part()
    body = capytaine.FloatingBody(
        mesh=hull,
        lid_mesh=hull.generate_lid(z=-0.01 * RADIUS),  # Removes the irregular frequencies.
        dofs=capytaine.rigid_body_dofs(rotation_center=(0, 0, 0)),
        center_of_mass=(0, 0, 0),
        name="sphere",
    )
    problems = xarray.Dataset(
        coords={
            "omega": FREQUENCIES,
            "wave_direction": [0.0],
            "radiating_dof": ["Heave"],
            "water_depth": [np.inf],
            "rho": [WATER_DENSITY],
        }
    )
    dataset = capytaine.BEMSolver(method="direct").fill_dataset(problems, body, hydrostatics=False)
    dataset["hydrostatic_stiffness"] = body.compute_hydrostatic_stiffness(rho=WATER_DENSITY).sel(
        radiating_dof=["Heave"]
    )
    dataset["disp_mass"] = WATER_DENSITY * hull.volume
    return dataset


def main() -> None:
    from wec_gym import hydro
    from wec_gym.hydro.io import device_json

    device = replace(hydro.read(solve()), name="sphere", width=2 * RADIUS)
    device_json.write(device, device_json.SPHERE)
    print(f"Wrote {device_json.SPHERE}: {device}")


if __name__ == "__main__":
    main()
