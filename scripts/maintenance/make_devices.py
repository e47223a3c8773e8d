"""Compute the default devices, and store them with their fits. It takes about nine minutes.

Needs Capytaine 3.0.0, which wec-gym does not depend on. Version 2.3 leaves a spike near 4.85 rad/s.
"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import capytaine
import numpy as np
import xarray

from wec_gym import hydro
from wec_gym.hydro.io import device_json, shipped
from wec_gym.plants.two_body import FLOAT, SPAR

WATER_DENSITY = 1025.0
RADIUS, SPACING = 5.0, 30.0
HEADINGS = np.arange(0, 360, 7.5)
_PANEL, _SECTORS = 0.4, 144


def _meridian(corners: tuple[tuple[float, float], ...], panel: float) -> Any:
    """Points along the `corners`, which crowd towards each, since the flow is singular at a sharp edge."""
    points = [np.array(corners[:1], float)]
    for start, end in pairwise(np.array(corners, float)):
        count = max(int(np.linalg.norm(end - start) / panel), 3)
        points.append(start + np.outer((1 - np.cos(np.linspace(0, np.pi, count + 1)[1:])) / 2, end - start))
    return np.vstack(points)


def _revolved(meridian: Any) -> Any:
    angle, count = 2 * np.pi / _SECTORS, len(meridian)
    radius, height = meridian.T
    sides = [np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height]) for turn in (0, angle)]
    faces = [(row, row + 1, count + row + 1, count + row) for row in range(count - 1)]
    return capytaine.RotationSymmetricMesh(capytaine.Mesh(np.vstack(sides), faces), _SECTORS)


def _solve(body: Any, frequencies: Any, headings: Any, volumes: Any, waterplanes: Any) -> Any:
    labels = list(body.dofs)
    problems = xarray.Dataset(
        coords={
            "omega": frequencies,
            "wave_direction": np.radians(headings),
            "radiating_dof": labels,
            "water_depth": [np.inf],
            "rho": [WATER_DENSITY],
        }
    )
    dataset = capytaine.BEMSolver(method="direct").fill_dataset(problems, body, hydrostatics=False)
    axes = {"influenced_dof": labels, "radiating_dof": labels}
    for name, values in {"inertia_matrix": volumes, "hydrostatic_stiffness": 9.81 * waterplanes}.items():
        dataset[name] = xarray.DataArray(np.diag(WATER_DENSITY * values), axes, list(axes))
    return dataset


def solve_two_body(frequencies: Any) -> Any:
    """One mesh holds both bodies, so that the dry gap between them needs no panels."""
    wet = ((FLOAT[-1][0], 0.0), *FLOAT[-2::-1], *SPAR[-2::-1])  # From the waterline down.
    hull = _revolved(_meridian(wet, _PANEL))
    # The lid removes the irregular frequencies.
    lid = _revolved(np.column_stack([np.linspace(9.8, 0, 20), np.full(20, -0.02)]))
    on_float = hull.faces_centers[:, 2] > FLOAT[0][1] - 1e-6
    dofs = {"float__Heave": np.outer(on_float, (0, 0, 1.0)), "spar__Heave": np.outer(~on_float, (0, 0, 1.0))}
    body = capytaine.FloatingBody(mesh=hull, lid_mesh=lid, dofs=dofs, name="two_body")
    shadows = hull.faces_areas * hull.faces_normals[:, 2]
    parts = np.array([on_float, ~on_float])
    return _solve(body, frequencies, [0.0], parts @ (shadows * hull.faces_centers[:, 2]), -(parts @ shadows))


def solve_spheres(places: list[float], frequencies: Any, headings: Any, panels: Any = (24, 48)) -> Any:
    """Half-submerged spheres at `places` on the x axis. The `panels` are from pole to pole, and around."""
    hull = capytaine.mesh_sphere(radius=RADIUS, resolution=panels).immersed_part()
    lid = hull.generate_lid(z=-0.01 * RADIUS)
    meshes = [[part.translated_x(place) for place in places] for part in (hull, lid)]
    hulls, lids = (first.join_meshes(*others) if others else first for first, *others in meshes)
    dofs = {
        f"sphere{number}__Heave": np.outer(abs(hulls.faces_centers[:, 0] - place) <= RADIUS, (0, 0, 1.0))
        for number, place in enumerate(places, 1)
    }
    body = capytaine.FloatingBody(mesh=hulls, lid_mesh=lids, dofs=dofs, name="spheres")
    each, waterplane = np.ones(len(places)), -hull.faces_areas @ hull.faces_normals[:, 2]
    return _solve(body, frequencies, headings, hull.volume * each, waterplane * each)


def main() -> None:
    dataset = solve_spheres([0.0], np.arange(1, 101) / 20, [0.0], panels=(40, 64))
    sphere = replace(hydro.read(dataset), name="sphere", width=2 * RADIUS)
    device_json.write(sphere, device_json.SPHERE)
    print(f"Wrote sphere: {sphere}")

    fine = np.arange(1, 97) / 30  # Between bodies 60 m apart, the coefficients swing quickly.
    coupled = {
        "two_body": solve_two_body(np.arange(1, 65) / 20),
        "lone_sphere": solve_spheres([0.0], fine, [0.0]),
        "array": solve_spheres([-SPACING, 0.0, SPACING], fine, HEADINGS),
    }
    for name, dataset in coupled.items():
        device = replace(hydro.read_coupled(dataset), notes=())
        shipped.write(device, name)
        print(f"Wrote {name}: {device}")


if __name__ == "__main__":
    main()
