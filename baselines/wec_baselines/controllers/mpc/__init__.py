"""Model predictive control, from the observations and the nominal model alone. See docs/mpc.md."""
