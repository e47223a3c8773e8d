"""The published controllers, as policies that see only the observation, and the means to write and tune your own."""

from wec_baselines.controller import Controller, Setting
from wec_baselines.policy import Policy, make
from wec_baselines.registry import names, register
from wec_baselines.tuning import Tuning, tune

__all__ = ["Controller", "Policy", "Setting", "Tuning", "make", "names", "register", "tune"]
