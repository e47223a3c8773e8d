"""A training run: its config, checkpoints, model selection and logs."""
