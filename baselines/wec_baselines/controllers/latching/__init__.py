"""The latching strategies of Babarit, Duclos and Clément (2004), for any `excitation_momentum.Plant`."""

from wec_baselines.controllers.latching.rules import Free, MaxAmplitude, MaxEnergy, Phase, SignRule

CONTROLLERS = {
    "free": Free,
    "sign-rule": SignRule,
    "max-energy": MaxEnergy,
    "max-amplitude": MaxAmplitude,
    "phase": Phase,
}
