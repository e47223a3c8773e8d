"""The metrics of the option `loads`, over all of a site's seas."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wec_gym.engine.arrays import Floats


class SiteLoads(NamedTuple):
    """`by_sea_state` holds each metric as [episode, sea state], and `overall` those that have a value for the site.

    An equivalent load does the damage of all seas, each for its share of the time. A peak is the largest that any
    episode met, however rare its sea, and so no design load. Seas above the cut-out count as zero.
    """

    by_sea_state: Mapping[str, Floats]
    overall: Mapping[str, float]
    units: Mapping[str, str]


def combined(
    metrics: Mapping[str, Floats],
    units: Mapping[str, str],
    exponent: float,
    weights: Floats,
    mean_power: float,
) -> SiteLoads:
    overall = {}
    for name, values in metrics.items():
        kind = name.partition("_")[0]
        if kind in ("equivalent", "rms"):
            power = exponent if kind == "equivalent" else 2
            overall[name] = float((np.mean(values**power, axis=0) @ weights) ** (1 / power))
        elif kind in ("peak", "stop", "least"):  # Percentiles do not combine.
            overall[name] = float(values.min() if kind == "least" else values.max())
    overall["peak_to_mean"] = overall["peak_power"] / mean_power if mean_power > 0 else 0.0
    return SiteLoads(metrics, overall, units)
