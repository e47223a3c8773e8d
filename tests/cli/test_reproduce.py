import json

import pytest

from wec_bench.studies.hardy2016 import study
from wec_bench.studies.nguyen2020 import study as nguyen
from wec_gym import InputError


def test_a_study_writes_its_table_and_figures(cli, refusal, tmp_path):
    document = cli("reproduce nguyen --quick --workers 1 --json --out a")
    assert document == json.loads((tmp_path / "a/findings.json").read_text())
    assert {row["status"] for row in document["rows"]} >= {"predicted", "fitted"}
    page = (tmp_path / "a/validation.md").read_text(encoding="utf-8")
    assert all(row["quantity"] in page for row in document["rows"])
    assert list((tmp_path / "a").glob("nguyen-*.png"))
    assert "no run is overwritten" in refusal("reproduce --out a")


@pytest.mark.parametrize(("flags", "message"), [("hardie", "'hardy'"), ("--full --quick", "choose one")])
def test_mistakes_are_named(refusal, flags, message):
    assert message in refusal(f"reproduce {flags}")


def test_a_failed_study_keeps_earlier_ones_and_leaves_no_empty_folder(refusal, tmp_path, monkeypatch):
    def fail(context):
        raise InputError("no result")

    monkeypatch.setattr(study, "run", fail)
    monkeypatch.setattr(nguyen, "run", lambda context: [])
    assert "no result" in refusal("reproduce hardy")
    assert not list(tmp_path.iterdir())
    assert "no result" in refusal("reproduce nguyen hardy --json")
    assert len(list(tmp_path.glob("runs/reproduce-*/findings.json"))) == 1


@pytest.mark.parametrize("quick", [True, False])
def test_only_a_quick_run_says_that_it_does_not_count(cli, tmp_path, monkeypatch, quick):
    monkeypatch.setattr(nguyen, "run", lambda context: [])
    text = cli(f"reproduce nguyen --out a {'--quick' * quick}")
    page = (tmp_path / "a/validation.md").read_text(encoding="utf-8")
    assert ["too small" in content for content in (text, page)] == [quick, quick]
