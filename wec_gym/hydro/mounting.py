"""How a body is held: the one freedom that a hinge leaves it, and what a mooring adds to that freedom's stiffness.

A turn about the axis n through the hinge h moves the file's rotation centre r by T = (n × (r − h), n). Besides Tᵀ K T,
the stiffness then has the moments of the buoyancy and the weight, as that centre sinks on its arc.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats
from wec_gym.hydro.coefficients import RIGID_MODES, ROTATIONS
from wec_gym.hydro.device import Device
from wec_gym.hydro.hinge import Hinge, Point, numbers_in, point, shown
from wec_gym.hydro.results import Projection, Results
from wec_gym.support.errors import InputError

_SAME_PLACE = 1e-4  # m. Files round their points.
_PLANAR = [0, 2, 4]


class Mounting(NamedTuple):
    """The options of `read`, checked. The `mooring` is a matrix in the six rigid modes."""

    hinge: Point | None = None
    rotation_centre: Point | None = None
    mooring: tuple[tuple[float, ...], ...] | None = None

    @classmethod
    def of(cls, hinge: Any, rotation_centre: Any, mooring: Any) -> "Mounting":
        if hinge is None and rotation_centre is not None:
            raise InputError("rotation_centre has no effect without a hinge")
        return cls(
            None if hinge is None else point("hinge", hinge),
            None if rotation_centre is None else point("rotation_centre", rotation_centre),
            None if mooring is None else _mooring(mooring),
        )


class Freedom(NamedTuple):
    projection: Projection
    hinge: Hinge | None
    mooring: float


def _mooring(given: Any) -> tuple[tuple[float, ...], ...]:
    matrix = numbers_in(given)
    matrix = np.diag(matrix) if matrix.ndim == 1 else matrix
    if matrix.shape not in ((3, 3), (6, 6)) or not np.isfinite(matrix).all():
        raise InputError(
            "mooring must be a stiffness matrix in surge, heave and pitch or in all six modes, or its diagonal, "
            f"as a list or as a/b/c,d/e/f,g/h/i, not {given!r:.80}"
        )
    whole = np.zeros((6, 6))
    whole[np.ix_(*[_PLANAR if len(matrix) == 3 else range(6)] * 2)] = matrix
    return tuple(map(tuple, whole.tolist()))


def freedom(results: Results, index: int, mounting: Mounting) -> Freedom:
    """That of the mode of this `index`."""
    _, mode = results.modes[index]
    if mode in ROTATIONS:
        centre = _rotation_centre(results, index, mounting)
        assert mounting.hinge is not None
        axis = np.eye(3)[ROTATIONS.index(mode)]
        arm = np.where(abs(centre - mounting.hinge) < _SAME_PLACE, 0.0, centre - mounting.hinge)
        motion = np.r_[np.cross(axis, arm), axis]
        projection = _projection(results, index, motion)
        hinge = _hinge(results, index, projection, mounting.hinge, arm)
    elif mounting.hinge is not None:
        raise InputError(f"a body on a hinge moves in pitch, roll or yaw, not in {mode}")
    else:
        projection, hinge = results.keeping([index]), None
        motion = _own_motion(mode)
    return Freedom(projection, hinge, _moored(mounting, motion))


def remounted(device: Device, mounting: Mounting) -> Device:
    """A device that has been read has only its own freedom left, so it cannot move to another hinge."""
    own = device.hinge and device.hinge.point
    if mounting.rotation_centre or mounting.hinge not in (None, own) or (own and mounting.mooring):
        raise InputError(
            f"hinge, rotation_centre and a hinged body's mooring apply to a file or a dataset, and {device.name} "
            f"has been read already, in {device.mode}"
        )
    return (
        replace(device, mooring=_moored(mounting, _own_motion(device.mode))) if mounting.mooring else device
    )


def _own_motion(mode: str) -> Floats:
    return np.array([mode == rigid for rigid in RIGID_MODES], float)


def _moored(mounting: Mounting, motion: Floats) -> float:
    if mounting.mooring is None:
        return 0.0
    if not motion.any():
        raise InputError("a mooring acts in the rigid modes alone; for any other, give stiffness")
    return float(motion @ np.array(mounting.mooring) @ motion)


def _rotation_centre(results: Results, index: int, mounting: Mounting) -> Floats:
    (name, mode), stated = results.modes[index], results.rotation_centres[index]
    if np.isnan(stated).any():
        stated = results.mass_centres[index] - _mass_offset(results, name)
    known = not np.isnan(stated).any()
    if mounting.hinge is None:
        own = f"; the file's own rotations are about {shown(tuple(stated))}" if known else ""
        raise InputError(f"{mode} needs the point about which {name} turns: give hinge, as x/z in m{own}")
    if mounting.rotation_centre is None:
        if not known:
            raise InputError(
                f"the file does not say about which point the rotations of {name} were solved: give "
                "rotation_centre, as x/z in m. In Capytaine it is the body's rotation_center, or else its "
                "center_of_mass, or else the origin"
            )
        return np.asarray(stated)
    if known and not np.allclose(stated, mounting.rotation_centre, rtol=0, atol=100 * _SAME_PLACE):
        raise InputError(
            f"rotation_centre is {shown(mounting.rotation_centre)}, but the file's is {shown(tuple(stated))}"
        )
    return np.array(mounting.rotation_centre)


def _projection(results: Results, index: int, motion: Floats) -> Projection:
    name, mode = results.modes[index]
    shares = {(name, rigid): share for rigid, share in zip(RIGID_MODES, motion, strict=True) if share}
    if lacking := [rigid for _, rigid in shares if (name, rigid) not in results.modes]:
        raise InputError(
            f"a turn about that hinge also moves {name} in {' and '.join(lacking)}, which the file lacks; "
            "solve with that too, or with the rotation about the hinge itself"
        )
    return Projection([(name, mode)], np.array([[shares.get(each, 0.0)] for each in results.modes]))


def _rigid(results: Results, matrix: Floats, name: str) -> Floats:
    """A `matrix` in the six modes of one body. NaN stands for those that the file lacks."""
    rows = [
        results.modes.index((name, mode)) if (name, mode) in results.modes else -1 for mode in RIGID_MODES
    ]
    return np.asarray(np.pad(matrix, (0, 1), constant_values=math.nan)[np.ix_(rows, rows)])


def _first(*values: float) -> float:
    """That is known."""
    return next((float(value) for value in values if math.isfinite(value)), math.nan)


def _mass_offset(results: Results, name: str) -> Floats:
    """The centre of mass from the rotation centre, by the inertia that couples translations with rotations."""
    inertia = _rigid(results, results.inertia, name)
    moments = [
        _first(-inertia[2, 4], inertia[1, 5]),
        _first(inertia[2, 3], -inertia[0, 5], 0.0),  # A file in one plane is symmetric about it.
        _first(inertia[0, 4], -inertia[1, 3]),
    ]
    return np.asarray(np.divide(moments, _first(*np.diagonal(inertia)[:3]) or math.nan))


def _times(first: float, second: float) -> float:
    """Zero times an unknown is zero."""
    return 0.0 if first == 0 or second == 0 else float(first * second)


def _hinge(results: Results, index: int, projection: Projection, place: Point, arm: Floats) -> Hinge:
    """With the file's own mass. `arm` runs from the hinge to the rotation centre."""
    (name, mode), gravity, displaced = results.modes[index], results.gravity, results.displaced_masses[index]
    axis, centre = ROTATIONS.index(mode), place + arm
    mass = _first(*np.diagonal(_rigid(results, results.inertia, name))[:3], displaced)
    stated, implied = results.mass_centres[index], centre + _mass_offset(results, name)
    x, y, z = (_first(*each) for each in zip(stated, implied, strict=True))
    if mode == "pitch" and (name, "heave") not in results.modes:
        x = _first(x, centre[0])  # Such a body is upright.

    whole_inertia, restoring = (
        float(projection.matrices(matrix)[0, 0]) for matrix in (results.inertia, results.stiffness)
    )
    stiffness = buoyant = 0.0
    if mode != "yaw":
        stiffness = restoring + gravity * _times(displaced - mass, arm[2])
        buoyant = restoring + gravity * (_times(displaced, arm[2]) + _times(mass, z - centre[2]))
    # The waterplane's centroid is where a turn about the rotation centre lifts no water.
    waterplane = _rigid(results, results.stiffness, name)[2]
    afloat = waterplane[2] > 1e-6 * _first(displaced * gravity, 0.0) >= 0
    centroid = centre[0] - waterplane[4] / waterplane[2] if afloat else math.nan
    reach = _first(centroid, results.positions[index].real, x, place[0]) - place[0]
    hinge = Hinge(place, axis, reach, gravity, mass, (x, y, z), math.nan, whole_inertia, stiffness, buoyant)
    if hinge.is_upright and math.isnan(whole_inertia):
        # The file has only the displaced mass, and a flap stands up because it is lighter than that.
        return hinge._replace(mass=math.nan, stiffness=math.nan)
    own = whole_inertia - hinge.orbital_inertia
    return hinge._replace(inertia=own if own >= 0 else math.nan)


def breadth(results: Results, name: str) -> float:
    """Across head waves, of the rectangle with the area and the second moments of a body's waterplane; or NaN."""
    stiffness = _rigid(results, results.stiffness, name)
    if not stiffness[2, 2] > 0:
        return math.nan
    area = stiffness[2, 2] / (results.water_density * results.gravity)
    roll, pitch = (stiffness[mode, mode] - stiffness[2, mode] ** 2 / stiffness[2, 2] for mode in (3, 4))
    half = 6 * (roll - pitch) / stiffness[2, 2]  # Of the difference between the squares of its sides.
    return math.sqrt(half + math.hypot(half, area))
