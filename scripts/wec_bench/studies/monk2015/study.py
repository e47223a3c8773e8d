"""Monk (2015): the Pico plant's field trials, valve strategies and forecasters."""

from wec_bench.studies.context import StudyContext
from wec_bench.studies.findings import Comparison
from wec_bench.studies.monk2015 import field, forecasts, strategies

TITLE = "Monk (2015): the Pico plant"


def run(context: StudyContext) -> list[Comparison]:
    return [comparison for part in (field, strategies, forecasts) for comparison in part.run(context)]
