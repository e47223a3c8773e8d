"""Monk (2015): the Pico plant's field trials, valve strategies and forecasters."""

from wec_bench.studies.context import Lab
from wec_bench.studies.findings import Finding
from wec_bench.studies.monk2015 import field, forecasts, strategies

TITLE = "Monk (2015): the Pico plant"


def run(lab: Lab) -> list[Finding]:
    return [finding for part in (field, strategies, forecasts) for finding in part.run(lab)]
