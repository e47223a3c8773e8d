"""Economic MPC of the PTO's force, for Wavestar and the floating buoys."""
