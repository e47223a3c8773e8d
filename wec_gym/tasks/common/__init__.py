"""What several tasks share, so that no task imports another."""
