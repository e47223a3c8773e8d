"""What import-linter's contracts cannot say."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FOLDERS = ("wec_gym", "baselines", "agents", "scripts")


def private_imports(source, package):
    """Our modules and names with an underscore that a module of `package` takes from another package."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            home = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            for parts in (home + alias.name.split(".") for alias in node.names):
                private = [part.startswith("_") and not part.endswith("__") for part in parts]
                if parts[0].startswith("wec_") and any(private) and parts[:2][: len(package)] != package:
                    yield ".".join(parts)


def package_of(path):
    """Each of wec_gym's folders counts as a package."""
    parts = list(path.relative_to(ROOT).parts)
    return parts[:2] if parts[0] == "wec_gym" else parts[1:2]


@pytest.mark.parametrize(
    ("source", "package", "found"),
    [
        ("from wec_gym.envs.kernel import _age", ["wec_gym", "tasks"], True),
        ("from wec_gym.envs.kernel import _age", ["wec_gym", "envs"], False),
        ("import wec_agents._extra", ["wec_cli"], True),
        ("import wec_agents._extra", ["wec_agents"], False),
        ("from wec_gym import __version__", ["wec_cli"], False),
    ],
)
def test_a_private_import_is_found(source, package, found):
    assert any(private_imports(source, package)) == found


def test_no_package_imports_what_is_private_to_another():
    paths = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
    assert len(paths) > 100
    found = {path: list(private_imports(path.read_bytes(), package_of(path))) for path in paths}
    assert not {path: names for path, names in found.items() if names}
