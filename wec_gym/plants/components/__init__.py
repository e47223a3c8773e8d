"""The parts that several plants share."""
