from importlib import import_module

import numpy as np
import pytest

from wec_bench.studies import STUDIES
from wec_bench.studies.context import StudyContext
from wec_gym.support.jobs import Pool


@pytest.fixture
def quickly(tmp_path):
    """Run a study at its quick size. Gives its findings by quantity, and the names of its figures."""

    def run(study):
        context = StudyContext(study, tmp_path, "quick", Pool(1))
        findings = import_module(f"wec_bench.studies.{STUDIES.get(study, study)}").run(context)
        context.finish()
        by_quantity = {finding.quantity: finding for finding in findings}
        assert len(by_quantity) == len(findings)
        assert np.isfinite([finding.ours for finding in findings]).all()
        assert all(finding.reason for finding in findings if finding.fitted)
        return by_quantity, {path.stem.removeprefix(f"{study}-") for path in tmp_path.glob("*.png")}

    return run
