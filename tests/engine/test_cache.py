"""The disk cache saves a second process from compiling, and never serves old code."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import wec_gym

PROGRAM = """
import json, sys
import gymnasium, numpy
from numba.core import event

with event.install_recorder("numba:compile") as recorder:
    import wec_gym

    if len(sys.argv) > 2:  # An editor saves a file between the import and the first step.
        import wec_gym.plants.pico

        with open(wec_gym.plants.pico.__file__, "a", encoding="utf-8") as source:
            source.write(sys.argv[2])
    powers = []
    for env_id, lanes, options in json.loads(sys.argv[1]):
        env = gymnasium.make_vec(env_id, lanes, **options)
        env.reset(seed=0)
        powers.append(sum(env.step(numpy.zeros(env.action_space.shape))[4]["power"][0] for _ in range(200)))
compiled = [record.data["dispatcher"].py_func.__name__ for _, record in recorder.buffer if record.is_start]
print(json.dumps(dict(compiled=compiled, powers=powers, source=wec_gym.__file__, modules=list(sys.modules))))
"""


def run(cases, folder, *saved):
    """Step envs in a new process, which takes the package from `folder` if it is there."""
    command = [sys.executable, "-B", "-c", PROGRAM, json.dumps(cases), *saved]
    environment = os.environ | {"PYTHONPATH": str(folder)}
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout) | {"notices": result.stderr.count("compiling")}


def test_a_second_process_compiles_nothing_even_with_other_options(tmp_path):
    cases = [(env_id, lanes, {}) for env_id in wec_gym.ENV_IDS for lanes in (1, 2)]
    others = [(env_id, 40, {"noise": 0, "preview": 1, "sea": "transitioning"}) for env_id in wec_gym.ENV_IDS]
    first = run(cases, tmp_path)
    # In reverse, because numba numbers its types in the order in which it meets them.
    second = run((cases + others)[::-1], tmp_path)
    assert (second["compiled"], second["notices"]) == ([], 0)
    assert second["powers"][::-1][: len(cases)] == first["powers"]


def test_new_words_compile_nothing_and_an_edited_callee_never_runs_stale(tmp_path):
    # The copy brings along any cached kernels, which spares its first run from compiling.
    package = shutil.copytree(Path(wec_gym.__file__).parent, tmp_path / "wec_gym")
    cases = [("PicoOWC-v0", 1, {})]
    run(cases, tmp_path)
    for name in ("envs/kernel.py", "plants/curves.py", "engine/packs.py"):
        text = (package / name).read_text(encoding="utf-8")
        text = re.sub(r"(?m)^(def .*:\n)(?!    \")", r'\1    """New words."""\n    # And a remark.\n', text)
        (package / name).write_text(f"# The lines move.\n{text}", encoding="utf-8")
    edit = "\n\n@inline\ndef generator_loss(block, generated):\n    return 0.5 * generated\n"
    before = run(cases, tmp_path, edit)
    assert before["compiled"] == []
    assert Path(before["source"]).parent.samefile(package)

    after = run(cases, tmp_path)
    assert "step" in after["compiled"]
    assert after["notices"] == 1
    assert not [
        name for name in after["modules"] if re.match(r"wec_gym\.(hydro|site|seas\.io\.formats)", name)
    ]
    assert after["powers"][0] < before["powers"][0]
