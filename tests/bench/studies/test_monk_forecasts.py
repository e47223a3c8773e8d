def test_the_gauge_models_forecast_better_than_ar_between_3_and_7_seconds(quickly):
    findings, figures = quickly("monk_forecasts")
    required = [finding for quantity, finding in findings.items() if "3 to 7 s" in quantity]
    assert [(finding.status, finding.ours.low > 0) for finding in required] == [("predicted", True)] * 4
    assert all(finding.reason for finding in findings.values() if finding.status == "not reproduced")
    assert figures == {"forecasts"}
