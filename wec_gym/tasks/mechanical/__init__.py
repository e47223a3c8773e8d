"""What the tasks of a mechanism with PTOs share."""
