"""Compute the default devices, and store them with their fits. It takes about ten minutes.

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
from wec_gym.plants import flap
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


def _crowded(start: float, end: float, count: int) -> Any:
    """Points that crowd towards the `end`."""
    return start + (end - start) * np.sin(np.linspace(0, np.pi / 2, count + 1))


def solve_flap(frequencies: Any) -> Any:
    """One prism holds the flap and the fixed base under its hinge. Its irregular frequencies start at 4.1 rad/s."""
    half_width, half_thickness = flap.WIDTH / 2, flap.THICKNESS / 2
    outline = [(half_thickness, y) for y in _crowded(0, half_width, 20)]
    outline += [(x, half_width) for x in _crowded(0, half_thickness, 3)[-2::-1]]
    heights = np.r_[np.linspace(-flap.WATER_DEPTH, flap.HINGE, 3)[:-1], _crowded(flap.HINGE, 0, 16)]
    corners, count = [(x, y, z) for x, y in outline for z in heights], len(heights)
    faces = [
        (at, at + count, at + count + 1, at + 1) for at in range(len(corners) - count) if (at + 1) % count
    ]
    half = capytaine.ReflectionSymmetricMesh(capytaine.Mesh(corners, faces), plane="xOz")
    hull = capytaine.ReflectionSymmetricMesh(half, plane="yOz")
    x, _, z = hull.faces_centers.T
    turn = np.column_stack([z - flap.HINGE, 0 * x, -x]) * (z > flap.HINGE)[:, None]
    problems = xarray.Dataset(
        coords={
            "omega": frequencies,
            "wave_direction": np.radians(HEADINGS[HEADINGS <= 90]),
            "radiating_dof": ["Pitch"],
            "water_depth": [flap.WATER_DEPTH],
            "rho": [flap.WATER_DENSITY],
        }
    )
    body = capytaine.FloatingBody(mesh=hull, dofs={"Pitch": turn}, name="flap")
    return capytaine.BEMSolver(method="direct").fill_dataset(problems, body, hydrostatics=False)


def store_flap(dataset: Any) -> None:
    """With the published mass, and the hydrostatics of its box."""
    hinge = (0.0, flap.HINGE)
    device = hydro.read(dataset, hinge=hinge, rotation_centre=hinge, hull_symmetry="xz-yz")
    assert device.hinge is not None
    buoyant = device.hinge._replace(
        buoyant_stiffness=device.water_density * device.gravity * flap.buoyant_stiffness()
    )
    loaded = buoyant.carrying(flap.MASS, (0.0, flap.CENTRE_OF_MASS), flap.INERTIA)
    device = replace(
        device,
        name="flap",
        hinge=loaded,
        mass=loaded.whole_inertia,
        stiffness=loaded.stiffness,
        width=flap.WIDTH,
        volume=-flap.HINGE * flap.WIDTH * flap.THICKNESS,
        notes=(),
    )
    device_json.write(device, device_json.FLAP)
    print(f"Wrote flap: {device}")


def main() -> None:
    store_flap(solve_flap(np.arange(3, 77) / 20))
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
