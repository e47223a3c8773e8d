"""The optional packages."""

from importlib.util import find_spec

from wec_gym.support.errors import MissingExtraError


def require(extra: str, purpose: str, *modules: str) -> None:
    """Raise an error that says what to install, unless the `modules` are there."""
    for module in modules:
        if find_spec(module) is None:
            raise MissingExtraError(
                f"{purpose} needs {module}, which is missing; "
                f'install the {extra} extra, as in pip install ".[{extra}]" from a clone',
                name=module,
            )
