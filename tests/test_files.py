"""The folders of runs."""

import json

import pytest

from wec_gym._files import check_same, new_folder, read_request

REQUEST = {"format_version": 1, "seeds": (1, 2), "values": {"sigma": 0.1, "width": 4}}


def check_resumable(path, request, **how):
    if earlier := read_request(path, 1):
        check_same(path.parent, earlier, request, **how)
    return earlier


def test_a_folder_is_new_or_empty_or_holds_the_same_request(tmp_path):
    path = tmp_path / "run.json"
    assert not check_resumable(tmp_path / "new/run.json", REQUEST)
    (tmp_path / ".run.0a1b2c3d.json").write_text("{")  # From a kill during the first write.
    assert not check_resumable(path, REQUEST)
    (tmp_path / "notes").touch()
    for taken in (path, tmp_path / "notes/run.json"):
        with pytest.raises(ValueError, match="not an empty folder"):
            check_resumable(taken, REQUEST)
    path.write_text(json.dumps(REQUEST))
    assert check_resumable(path, REQUEST)
    other = REQUEST | {"seeds": [1], "values": {"sigma": 0.1}}
    with pytest.raises(ValueError, match="other seeds, values, and no"):
        check_resumable(path, other)
    with pytest.raises(ValueError, match="other seeds, width, and no"):
        check_resumable(path, other, by_key=True)
    path.write_text("{")
    with pytest.raises(ValueError, match="cannot read"):
        check_resumable(path, REQUEST)


def test_a_broken_link_is_no_place_for_runs(tmp_path):
    (tmp_path / "runs").symlink_to(tmp_path / "gone")
    with pytest.raises(FileExistsError, match="runs"):
        new_folder(tmp_path / "runs", "site")
