import pytest


@pytest.mark.parametrize(("study", "rows"), [("loads", 13), ("wecccomp", 15)])
def test_every_figure_is_met(quickly, study, rows):
    assert [row.status for row in quickly(study)[0].values()] == ["predicted"] * rows
