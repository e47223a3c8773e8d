"""The tasks whose bodies heave together: a float on a spar, and an array of buoys."""
