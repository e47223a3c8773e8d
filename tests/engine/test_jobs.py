import math
import os
import subprocess
import sys

import psutil
import pytest

from wec_gym.support.jobs import Pool


def test_processes_give_the_results_in_order():
    jobs = [(number, 2) for number in range(9)]
    assert Pool(2).map(math.comb, jobs) == Pool(1).map(math.comb, jobs) == [0, 0, 1, 3, 6, 10, 15, 21, 28]


def test_a_jobs_error_and_a_workers_death_are_raised():
    with pytest.raises(ValueError, match="factorial"):
        Pool(2).map(math.factorial, [(3,), (-1,)])
    with pytest.raises(ChildProcessError, match="worker process died"):
        Pool(2).map(os._exit, [(1,), (1,)])


def test_workers_do_not_outlive_a_killed_parent():
    program = (
        "import time; from wec_gym.support.jobs import Pool\n"
        "for _ in Pool(2).run(time.sleep, [(0,), (600,), (600,)]): print(flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        workers = psutil.Process(parent.pid).children()
        parent.kill()
        # The pipe closes once every process that inherited it has gone.
        assert len(workers) >= 2
        assert parent.communicate(timeout=60)[0] == b""
