"""The engine that runs every task: one single env, one vector env and the registry."""
