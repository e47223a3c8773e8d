"""Compute the default device, a half-submerged sphere in deep water, and store it with its fit.

    python scripts/maintenance/make_sphere.py

Needs Capytaine 3.0.0, which wec-gym does not depend on. Version 2.3 leaves a spike near 4.85 rad/s.
"""

from dataclasses import replace

import numpy as np
from make_coupled import RADIUS, solve_spheres

from wec_gym import hydro
from wec_gym.hydro.io import device_json


def main() -> None:
    dataset = solve_spheres([0.0], np.arange(1, 101) / 20, [0.0], panels=(40, 64))
    device = replace(hydro.read(dataset), name="sphere", width=2 * RADIUS)
    device_json.write(device, device_json.SPHERE)
    print(f"Wrote {device_json.SPHERE}: {device}")


if __name__ == "__main__":
    main()
