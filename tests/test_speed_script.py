"""The benchmark runs. Its figures are not tested, since they depend on the machine."""

import runpy
from pathlib import Path

import wec_gym

SPEED = runpy.run_path(str(Path(__file__).parents[1] / "scripts/maintenance/speed.py"))


def test_a_ratio_is_the_median_of_interleaved_rounds_after_the_first():
    clock = iter([9, 1, 1, 2, 2, 6, 1, 50])
    assert SPEED["compare"](clock.__next__, clock.__next__, 3) == (1, 3)


def test_a_table_has_a_row_for_each_env():
    headers, *rows = SPEED["single"](1)
    assert [row[0] for row in rows] == list(wec_gym.ENV_IDS)
    assert {len(row) for row in rows} == {len(headers)}
