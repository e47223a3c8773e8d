"""What is asked of each plant: sensors, action, score, seas and picture."""
