"""A user's own device: coefficients from Capytaine or WAMIT, and a passive radiation state-space model."""

from wec_gym.hydro.device import Device, Fit
from wec_gym.hydro.io.dispatch import read

__all__ = ["Device", "Fit", "read"]
