"""Babarit, Duclos and Clément (2004): latching a submerged buoy."""
