def test_every_figure_of_the_other_integrations_is_met(quickly):
    comparisons, _ = quickly("mbari")
    assert {name: row.ours.value for name, row in comparisons.items() if row.status != "predicted"} == {}
