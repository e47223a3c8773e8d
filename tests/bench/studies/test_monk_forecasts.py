def test_the_gauge_models_forecast_better_than_ar_between_3_and_7_seconds(quickly):
    findings, figures = quickly("monk_forecasts")
    required = [own for quantity, own in findings.items() if "3 to 7 s" in quantity]
    assert [(own.status, own.ours.low > 0) for own in required] == [("predicted", True)] * 4
    assert all(own.reason for own in findings.values() if own.status == "not reproduced")
    assert figures == {"forecasts"}
