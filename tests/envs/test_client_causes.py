"""What other libraries need of an env. tests/clients runs those libraries themselves, outside CI."""

import os
import subprocess
import sys

import gymnasium as gym
import pytest

from wec_gym.support import jobs

ID = "WavestarPI-v0"


def test_any_unsigned_64_bit_seed_and_minaris_option_are_taken():
    assert gym.make(ID).reset(seed=2**64 - 1, options={"minari_autoseed": False})[1]["sea_seed"] == 2**64 - 1
    assert gym.make_vec(ID, 2).reset(seed=2**63 - 1)[1]["sea_seed"].tolist() == [2**63 - 1, 2**63]


@pytest.mark.parametrize("probe", ["frameskip", "from_pixels"])
def test_torchrls_probes_meet_pythons_wording(probe):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{probe}'"):
        gym.make(ID, **{probe: 1})


@pytest.mark.parametrize("make", [gym.make, lambda env_id: gym.make_vec(env_id, 2)])
def test_every_step_has_the_keys_of_the_reset(make):
    env = make(ID)
    first, later = env.reset(seed=3)[1], env.step(env.action_space.sample())[4]
    assert str(first) == str({name: later[name] for name in first})


def test_a_vector_env_answers_for_its_lanes_as_gymnasiums_do():
    native, sync = (gym.make_vec(ID, 2, vectorization_mode=mode) for mode in ("vector_entry_point", "sync"))
    for name in ("observation_space", "action_space", "inertia"):
        assert native.get_attr(name) == native.call("get_wrapper_attr", name) == sync.get_attr(name)
    native.call("set_wrapper_attr", "inertia", 2.0)
    assert native.get_attr("inertia") == (2.0, 2.0)
    assert native.call("has_wrapper_attr", "nonsense") == (False, False)


def test_a_vector_env_renders_a_frame_for_every_lane(monkeypatch):
    monkeypatch.setattr("wec_gym.envs.vector.MAX_PICTURES", 1)
    envs = gym.make_vec(ID, 3, render_mode="rgb_array")
    envs.reset(seed=0)
    assert [frame.shape for frame in envs.render()] == [(480, 960, 3)] * 3


def run(*arguments, **variables):
    return subprocess.run(
        [sys.executable, *arguments], env=os.environ | variables, capture_output=True, check=False
    )


def test_without_the_compiler_the_error_is_one_line():
    result = run("-m", "wec_cli", "run", ID, "--policy", "fixed", NUMBA_DISABLE_JIT="1")
    assert (result.returncode, result.stderr.count(b"\n")) == (2, 1)
    assert b"NUMBA_DISABLE_JIT" in result.stderr


def test_the_command_writes_utf_8_even_to_a_legacy_code_page():
    result = run("-m", "wec_cli", "list", "PicoOWC-v0", PYTHONIOENCODING="cp1252")
    assert result.returncode == 0, result.stderr
    assert "Ψ" in result.stdout.decode()


CACHED = """
import numba.core.caching as caching, sys, numpy
if sys.argv[1:]:
    def full(*_):
        raise OSError(28, "No space left on device")
    caching.IndexDataCacheFile._open_for_write = full
from wec_gym.engine.random import derive
print(derive(numpy.ones(1, numpy.uint64), 1))
"""


def test_a_cut_cache_file_or_a_full_disk_means_compiling_again(tmp_path):
    expected = run("-c", CACHED, "full", NUMBA_CACHE_DIR=str(tmp_path))
    assert (expected.returncode, list(tmp_path.rglob("*.nb?"))) == (0, [])
    run("-c", CACHED, NUMBA_CACHE_DIR=str(tmp_path))
    for pattern in ("*.nbc", "*.nbi"):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(path.read_bytes()[:50])
        assert run("-c", CACHED, NUMBA_CACHE_DIR=str(tmp_path)).stdout == expected.stdout
        assert max(path.stat().st_size for path in tmp_path.rglob(pattern)) > 50


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(jobs, "_in_processes", lambda workers, *_: workers)
    assert jobs.Pool(200).run(abs, [(1,)] * 100) == 61
