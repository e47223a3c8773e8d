"""All that uses Stable-Baselines3. This file imports nothing, so that `wec_agents` loads without torch."""
