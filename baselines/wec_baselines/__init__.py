"""The published controllers, as policies that see only the observation."""

from wec_baselines.policy import Policy, make
from wec_baselines.registry import names

__all__ = ["Policy", "make", "names"]
