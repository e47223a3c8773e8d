"""A policy's power matrix and annual energy production (AEP) at a site."""
