import pytest


@pytest.mark.parametrize(("study", "picture"), [("sphere", "decay"), ("rm3", "decay"), ("array", "q-factor")])
def test_every_figure_is_met_but_the_one_that_our_own_plate_moves(quickly, study, picture):
    comparisons, pictures = quickly(study)
    missed = [row for row in comparisons.values() if row.status != "predicted"]
    assert [row.reason[:8] for row in missed] in ([], ["Our mesh"] * (study == "rm3"))
    assert pictures == {picture}


def test_the_generator_meets_every_figure(quickly):
    comparisons, _ = quickly("generator")
    assert {name: row.ours for name, row in comparisons.items() if row.status != "predicted"} == {}
