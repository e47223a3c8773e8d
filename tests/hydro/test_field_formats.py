"""The shipped sphere, twice over, written in each solver's format; and the phases of the forces."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

from hydro import samples
from wec_gym import hydro
from wec_gym.envs.config import EnvConfig

MISREAD = Path(__file__).with_name("misread")
pytestmark = pytest.mark.filterwarnings("ignore:.*(assuming|relation suits|fit misses)")
SPHERE = hydro.read()
ROWS = slice(1, 60, 2)
OMEGA, DENSITY, WEIGHT, APART = SPHERE.frequencies[ROWS], 1025.0, 1025 * 9.81, 40.0
LAG = np.exp(-1j * APART * OMEGA**2 / 9.81)
HEAVES = np.diag(np.arange(12) % 6 == 2).astype(float)
ADDED, DAMPING = (np.multiply.outer(values[ROWS], HEAVES) for values in (SPHERE.added_mass, SPHERE.damping))
STIFFNESS = SPHERE.stiffness * HEAVES
LOCAL = np.outer(SPHERE.excitation[ROWS], HEAVES.diagonal())
FORCES = LOCAL * np.where(np.arange(12) < 6, 1, LAG[:, None])


def text(*rows):
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


def bemio(folder, scaled=False, code="WAMIT", forces=FORCES):
    """Its Python version may store values with their dimensions, and then says that they are `scaled`."""
    mass, rate, weight = (1, 1, 1) if scaled else (DENSITY, OMEGA[:, None, None], WEIGHT)
    run = {"w": OMEGA, "rho": DENSITY, "g": 9.81, "water_depth": "infinite", "scaled": scaled}
    with h5py.File(folder / "run.h5", "w") as root:
        root["bem_data/code"] = code
        for name, value in run.items():
            root[f"simulation_parameters/{name}"] = value
        for body in range(2):
            own, group = slice(6 * body, 6 * body + 6), root.create_group(f"body{body + 1}")
            group["properties/cg"], group["properties/disp_vol"] = [APART * body, 0, 0], SPHERE.mass / DENSITY
            tables = {
                "added_mass/all": ADDED[:, own] / mass,
                "radiation_damping/all": DAMPING[:, own] / mass / rate,
                "excitation/re": forces[:, own, None].real / weight,
                "excitation/im": forces[:, own, None].imag / weight,
            }
            for name, values in tables.items():
                group[f"hydro_coeffs/{name}"] = np.moveaxis(values, 0, -1)
            group["hydro_coeffs/linear_restoring_stiffness"] = STIFFNESS[own, own] / weight
    return folder / "run.h5"


def wamit(folder, length=1.0, axis=2 * np.pi / OMEGA):
    added, damping = ADDED / DENSITY / length**3, DAMPING / DENSITY / length**3 / OMEGA[:, None, None]
    forces, rows = FORCES / WEIGHT / length**2, list(enumerate(axis))
    pairs = [(row, column) for row in (2, 8) for column in (2, 8)]
    (folder / "run.1").write_text(
        text(*((x, i + 1, j + 1, added[at, i, j], damping[at, i, j]) for at, x in rows for i, j in pairs))
    )
    (folder / "run.3").write_text(
        text(*((x, 0, i + 1, 0, 0, forces[at, i].real, forces[at, i].imag) for at, x in rows for i in (2, 8)))
    )
    (folder / "run.hst").write_text(
        text(*((i + 1, j + 1, STIFFNESS[i, j] / WEIGHT / length**2) for i, j in pairs))
    )
    (folder / "run.gdf").write_text(f"sphere\n{length} 9.81 ULEN GRAV\n")
    return folder / "run.3"


def nemoh(folder, version=3):
    body = "mesh/{}.dat ! Name\n4 1\n" + "1\n1 0. 0. 1. 0. 0. 0.\n" * 2 + "0\n"
    counts = f"{'1 ' * (version == 3)}{len(OMEGA)} 0.1 3.0\n1 0. 0.\n"
    (folder / "Nemoh.cal").write_text(
        f"--- Water\n1025. ! RHO\n9.81\n0.\n0. 0.\n2\n{body.format('a')}{body.format('b')}{counts}"
    )
    for name in ("Results", "mesh"):
        (folder / name).mkdir()
    title, axis = ('"f (Hz)"', OMEGA / 2 / np.pi) if version == 3 else ('"w (rad/s)"', OMEGA)
    zones = [np.c_[axis, ADDED[:, 2, i], DAMPING[:, 2, i], ADDED[:, 8, i], DAMPING[:, 8, i]] for i in (2, 8)]
    polar = np.column_stack(
        [axis, *(part for i in (2, 8) for part in (abs(FORCES[:, i]), -np.angle(FORCES[:, i])))]
    )
    for name, tables in {"RadiationCoefficients": zones, "ExcitationForce": [polar]}.items():
        (folder / f"Results/{name}.tec").write_text(
            f"VARIABLES={title}\n" + "".join(f"Zone t\n{text(*table)}" for table in tables)
        )
    for body in range(2):
        (folder / f"mesh/KH_{body}.dat").write_text(text(*STIFFNESS[:6, :6]))
    return folder


def aqwa(folder):
    rows, own = list(range(len(OMEGA))), [slice(0, 6), slice(6, 12)]

    def matrices(values):
        return text(
            *(
                (i + 1, j + 1, at + 1, *values[at, own[i], own[j]].ravel())
                for i in (0, 1)
                for j in (0, 1)
                for at in rows
            )
        )

    polar = (
        (i + 1, 1, at + 1, *abs(LOCAL[at, own[i]]), *-np.angle(LOCAL[at, own[i]], deg=True))
        for i in (0, 1)
        for at in rows
    )
    lists = "".join(f" {structure} 1 {len(OMEGA)} 0.0\n{text(OMEGA)}" for structure in (1, 2))
    (folder / "run.AH1").write_text(
        f"* A comment\n{lists}GENERAL\n 1 99999.0 1025.0 9.81 0 0\n 2 99999.0 1025.0 9.81 0 0\n"
        f"COG\n 1 0.0 0.0 0.0\n 2 {APART} 0.0 0.0\n"
        f"HYDSTIFFNESS\n{text(*((i, *STIFFNESS[:6, :6].ravel()) for i in (1, 2)))}"
        f"ADDEDMASS\n{matrices(ADDED)}DAMPING\n{matrices(DAMPING)}FORCERAO\n{text(*polar)}"
    )
    return folder / "run.AH1"


WRITERS = {
    "BEMIO": bemio,
    "BEMIO in Python": lambda folder: bemio(folder, scaled=True),
    "BEMIO from AQWA": lambda folder: bemio(folder, code="AQWA"),
    "old BEMIO from AQWA": lambda folder: bemio(folder, code="AQWA", forces=LOCAL),
    "WAMIT": lambda folder: wamit(folder, length=5.0),
    "Nemoh 3": nemoh,
    "Nemoh 2": lambda folder: nemoh(folder, 2) / "Results/ExcitationForce.tec",
    "AQWA": aqwa,
}


@pytest.mark.parametrize("form", WRITERS)
def test_each_format_gives_the_second_body_back(tmp_path, form):
    device = hydro.read(WRITERS[form](tmp_path), body=2, water_density=DENSITY)
    ours = [device.added_mass, device.damping, device.excitation]
    np.testing.assert_allclose(ours, [ADDED[:, 2, 2], DAMPING[:, 2, 2], FORCES[:, 8]], rtol=1e-3)
    assert device.stiffness == pytest.approx(SPHERE.stiffness)


def test_several_bodies_keep_the_phases_between_them(tmp_path):
    device = hydro.read_coupled(aqwa(tmp_path))
    assert device.places(0) == pytest.approx([0, APART], abs=0.5)


def test_wamits_unstated_scales_are_checked(tmp_path):
    path = wamit(tmp_path, axis=OMEGA)
    with pytest.warns(UserWarning, match="the frequency in its first column"):
        assert hydro.read(path, body=1).frequencies == pytest.approx(OMEGA)
    wamit(tmp_path, length=5.0)
    (tmp_path / "run.gdf").unlink()
    with pytest.raises(ValueError, match=r"length scale is about (5|4\.9|5\.1) m"):
        hydro.read(path, body=1)


def test_a_generalised_mode_never_shifts_the_next_bodys(tmp_path):
    """With a seventh mode before it, the second body's heave is number 10, and number 9 is its sway."""
    output = samples.wamit(bodies=("float", "spar"), share=None)
    output = re.sub(r"^  9  (\S+)  (\S+)$", r"  9  1.0E-09  0.0\n  10  \1  \2", output, flags=re.MULTILINE)
    (path := tmp_path / "run.out").write_text(output)
    with pytest.raises(ValueError, match="generalised modes"):
        hydro.read(path, body=2)


def test_files_that_cannot_be_read_say_what_to_do(tmp_path):
    (path := tmp_path / "run.yml").write_text("%YAML 1.1\n# Program: OrcaWave 11.3\n")
    with pytest.raises(ValueError, match=r"OrcaWave.*export"):
        hydro.read(path)
    path = aqwa(tmp_path)
    path.write_text(path.read_text()[:-40])
    with pytest.raises(ValueError, match="FORCERAO is missing or cut short"):
        hydro.read(path)
    path.write_text("1 1 30000\n")
    with pytest.raises(ValueError, match="limit of 20,000 frequencies"):
        hydro.read(path)


def phase(name, frequency, **options):
    return np.angle(hydro.read(MISREAD / name, **options).wave_force(frequency), deg=True)


def test_conjugated_forces_are_found_out_and_an_option_settles_it():
    assert phase("sphere_plain.nc", 2.123) == pytest.approx(31, abs=0.5)
    with pytest.warns(UserWarning, match=r"are in exp\(\+iwt\)"):
        assert phase("sphere_conjugated.nc", 2.123) == pytest.approx(31, abs=0.5)
    assert phase("sphere_conjugated.nc", 2.123, phase_convention="+iwt") == pytest.approx(31, abs=0.5)
    options = {"device": MISREAD / "sphere_conjugated.nc", "phase_convention": "-iwt"}
    with pytest.warns(UserWarning, match=r"those of exp\(\+iwt\)"):
        device = EnvConfig("HeavingBuoy-v0", options).options["device"]
    assert np.angle(device.wave_force(2.123), deg=True) == pytest.approx(-31, abs=0.5)


def test_a_body_off_the_origin_keeps_its_phase_between_coarse_rows():
    assert phase("sphere_at_60m.nc", 1.26) == pytest.approx(170, abs=0.5)
