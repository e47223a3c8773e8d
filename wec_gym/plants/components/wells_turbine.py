"""The power curve of the Pico plant's Wells turbine (Monk 2015), which the latching OWC borrows."""

STALL = 0.067
"""The dimensionless pressure Ψ at which the blades stall."""
# Dimensionless power Π against |Ψ|: a reconstruction, since the thesis gives no table.
POWER_CURVE = (
    (0.0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, STALL, 0.075, 0.085, 0.1),
    (-0.8e-4, -0.35e-4, 1.4e-4, 4.2e-4, 7.7e-4, 12e-4, 16.9e-4, 20.4e-4, 12e-4, 4.5e-4, 0.0),
)
