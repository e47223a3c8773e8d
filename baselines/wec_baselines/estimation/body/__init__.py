"""The force MPC's estimate of a body, of any spar under it, and of its waves."""
