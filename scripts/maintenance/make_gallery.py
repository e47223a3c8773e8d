"""Draw a small animation of each env under its MPC, for the README and the plants' pages."""

from pathlib import Path
from typing import Any

import gymnasium as gym
from PIL import Image

import wec_baselines
import wec_gym

FOLDER = Path(__file__).resolve().parents[2] / "docs/images"
SETTLING, FRAMES, SIZE, COLOURS = 400, 60, (480, 240), 24


def frames_of(env_id: str) -> list[Image.Image]:
    policy = wec_baselines.make("mpc", env_id)
    env: Any = gym.make(env_id, scenario="stationary", render_mode="rgb_array", **policy.env_options)
    observation, frames = env.reset(seed=0)[0], []
    for step in range(SETTLING + FRAMES):
        observation = env.step(policy.predict(observation)[0])[0]
        if step >= SETTLING - 4 * FRAMES:  # The traces remember only what was drawn.
            frames.append(Image.fromarray(env.render()).resize(SIZE, Image.Resampling.LANCZOS))
    return frames[-FRAMES:]


def main() -> None:
    for env_id in wec_gym.ENV_IDS:
        frames = frames_of(env_id)
        palette = frames[-1].quantize(COLOURS, Image.Quantize.FASTOCTREE)
        first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
        first.save(FOLDER / f"{env_id}.gif", save_all=True, append_images=rest, duration=100, loop=0)


if __name__ == "__main__":
    main()
