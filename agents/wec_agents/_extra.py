"""The optional packages that training needs."""

from importlib.util import find_spec

from wec_gym.support.errors import MissingExtraError

HOW_TO_INSTALL = 'install the train extra, as in pip install ".[train]" from a clone'


def require_train_extra() -> None:
    """Raise an error that says what to install, unless it is there."""
    for module in ("stable_baselines3", "torch"):
        if find_spec(module) is None:
            raise MissingExtraError(
                f"training needs {module}, which is missing; {HOW_TO_INSTALL}", name=module
            )
