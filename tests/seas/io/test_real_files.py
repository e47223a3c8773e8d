"""Public sample files, where they have been put beside the project."""

import json
from pathlib import Path

import pytest

from wec_gym.seas import read

DATA = Path(__file__).parents[4] / "shared/data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the sample files are absent")


@pytest.mark.parametrize("path", sorted(DATA.glob("seas/*")), ids=lambda path: path.name)
def test_a_file_gives_the_values_of_other_libraries(path):
    right = json.loads((DATA / "expected.json").read_text())[f"seas/{path.name}"]
    if "expected" in right:
        with pytest.raises(ValueError, match="direction files"):
            read(path)
        return
    sea = read(path)
    states = sea.states
    assert len(states) == right.get("n_valid", 1)
    assert len(states) + sea.skipped == right.get("n_rows", len(states))
    if "first_valid_time" in right:
        assert [f"{time}Z" for time in states.times[[0, -1]]] == [
            right["first_valid_time"],
            right["last_valid_time"],
        ]
    ours = {
        "mean_Hm0": states.hm0.mean(),
        "max_Hm0": states.hm0.max(),
        "weighted_mean_Hm0": states.hm0 @ states.weights,
    }
    for name, values in {"Hm0": states.hm0, "Te": states.te, "Tp": states.tp}.items():
        ours |= dict.fromkeys((name, f"first_{name}", f"first_{name}_WVHT", f"first_{name}_DPD"), values[0])
    wanted = {
        name: value for name, value in (right | right.get("mhkit", {})).items() if name in ours and value
    }
    assert len(wanted) >= 3
    assert {name: ours[name] for name in wanted} == pytest.approx(wanted, rel=0.03)


FORMATS = json.loads((DATA / "formats/expected.json").read_text()) if DATA.is_dir() else {}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", [name for name, right in FORMATS.items() if "records" in right])
def test_the_fields_own_formats(name):
    right = FORMATS[name]
    choice = {"point": tuple(right["point"].values())} if "point" in right else {}
    states = read(DATA / "formats" / name, **choice, station=2 if "isel" in right else None).states
    ours = {"records": len(states), "mean_hm0": states.hm0.mean(), "max_hm0": states.hm0.max()}
    ours |= {f"first_{key}": getattr(states, key)[0] for key in ("hm0", "te", "tp")}
    if (
        name == "ndbc_42098w9999.nc"
    ):  # The other libraries lose the first 11 records, which lack only directions.
        ours |= {f"first_{key}": getattr(states, key)[11] for key in ("hm0", "te", "tp")}
        ours["mean_hm0"] = states.hm0[11:].mean()
        right = right | {"records": 100, "start": "2015-06-09T11:00:00Z"}
    if "start" in right:
        assert [f"{time}Z" for time in states.times[[0, -1]]] == [right["start"], right["end"]]
    shared = ours.keys() & right.keys()
    assert {key: ours[key] for key in shared} == pytest.approx({key: right[key] for key in shared}, rel=0.03)
