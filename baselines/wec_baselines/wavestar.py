"""PI control in regular waves, for any body with a lossy PTO (Nguyen and Tona 2020)."""

from wec_baselines.controllers.pi.regular_waves import (
    optimal_gains,
    plant_of,
    reactance_limit,
    regular_wave_power,
)

__all__ = ["optimal_gains", "plant_of", "reactance_limit", "regular_wave_power"]
