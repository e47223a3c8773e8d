"""The published experiments. Each study is a module with `TITLE` and `run(context)`."""

STUDIES = {
    "hardy": "hardy2016.study",
    "babarit": "babarit2004.study",
    "impulse": "impulse2016.study",
    "monk": "monk2015.study",
    "nguyen": "nguyen2020.study",
    "shadow": "monk2015.shadow",
    "sphere": "machines.sphere",
    "generator": "machines.generator",
    "rm3": "machines.rm3",
    "array": "machines.array",
    "flap": "machines.flap",
    "loads": "machines.loads",
    "wecccomp": "machines.wecccomp",
    "mbari": "machines.mbari",
}
"""Each study's module in this package."""
