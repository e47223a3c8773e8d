"""Rainflow counting of a whole series, as in ASTM E1049, 5.4.4."""

from itertools import pairwise

import numpy as np


def cycles(series):
    """Each range with its count, a half or one."""
    distinct = np.asarray(series, float)[np.r_[True, np.diff(series) != 0]]
    slopes = np.sign(np.diff(distinct))
    reversals = distinct[np.r_[True, slopes[1:] != slopes[:-1], True]] if len(distinct) > 1 else []
    points, found = [], []
    for reversal in reversals:
        points.append(reversal)
        while len(points) > 2 and abs(points[-1] - points[-2]) >= (size := abs(points[-2] - points[-3])):
            found.append((size, 0.5 if len(points) == 3 else 1.0))
            del points[slice(0, 1) if len(points) == 3 else slice(-3, -1)]
    return found + [(abs(second - first), 0.5) for first, second in pairwise(points)]


def damage(series, exponent):
    return sum(count * size**exponent for size, count in cycles(series))
