"""The MBARI-WEC: a buoy, a hydraulic take-off, and a heave cone on a tether."""
