"""What the option `loads` adds to any task: fatigue, the force on the stops, peaks of power, and clearance."""
