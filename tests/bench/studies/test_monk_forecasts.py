def test_the_gauge_models_forecast_better_than_ar_between_3_and_7_seconds(quickly):
    comparisons, figures = quickly("monk2015.forecasts")
    required = [comparison for quantity, comparison in comparisons.items() if "3 to 7 s" in quantity]
    assert [(comparison.status, comparison.ours.low > 0) for comparison in required] == [
        ("predicted", True)
    ] * 4
    assert all(
        comparison.reason for comparison in comparisons.values() if comparison.status == "not reproduced"
    )
    assert figures == {"forecasts"}
