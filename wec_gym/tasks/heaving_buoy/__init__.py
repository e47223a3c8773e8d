"""The task for a user's own device."""
