"""A made-up leaderboard in the shape that the runner gives."""

import numpy as np

SEEDS = list(range(32))
NAMES = ["envelope-field", "continuous", "delayed", "basic", "fixed", "shut", "scheduled-pi", "mppt", "cav"]
WEAR = [
    {"name": "spread", "label": "speed spread, rad/s", "factor": 1},
    {"name": "stall", "label": "deep stall, %", "factor": 100},
]


def measured(scores, spread=1.0):
    mean = float(np.mean(scores))
    return {
        "score": mean,
        "ci95": sorted([0.97 * mean, 1.04 * mean]),
        "mean_power": abs(mean) * 1.1,
        "capture_width": abs(mean) / 7e4,
        "spread": spread,
        "stall": spread / 300,
        "episodes": [
            {"seed": seed, "score": float(value)} for seed, value in zip(SEEDS, scores, strict=True)
        ],
    }


def leaderboard(envs=1, scenarios=1, names=NAMES[:3], failures=None):
    """`names` are causal, from best to worst. `random` and a preview policy come after them."""
    generator = np.random.default_rng(0)
    document = {"format_version": 1, "version": "0.1.0", "packages": {"numpy": "2.4.6"}}
    document |= {"suite": {"version": 1, "seeds": SEEDS}, "scenarios": [], "rows": []}
    for env, scenario in np.ndindex(envs, scenarios):
        where = {"env": f"Plant{env}-v0", "scenario": f"sea-{scenario}"}
        waves = generator.uniform(1.2e5, 1.6e5, len(SEEDS))
        document["scenarios"].append(
            where
            | {"summary": "Hs 3.5 m, Tp 13 s", "unit": "kW", "factor": 1e-3, "wear": WEAR}
            | {"baseline": names[0], "plan": measured(waves), "upper_bound": 1.8e5 if env % 2 == 0 else None}
        )
        entries = [(name, "causal", place + 1, 0.8 * 0.9**place) for place, name in enumerate(names)]
        entries += [("random", "causal", len(names) + 1, -40.0), ("instant", "preview", 1, 0.9)]
        common = where | {"learned": False, "settings": {"gain": -1}, "options": {}}
        for name, track, rank, share in entries:
            gain = share / 0.8 - 1
            document["rows"].append(
                common
                | {"policy": name, "track": track, "status": "ok", "error": None, "rank": rank}
                | {"gain": gain, "gain_ci95": [gain - 0.01, gain + 0.01]}
                | {"share": share, "share_ci95": [share - 0.01, share + 0.01]}
                | measured(share * waves, generator.uniform(0, 30))
            )
        for name, error in (failures or {}).items():
            empty = dict.fromkeys(["rank", "score", "ci95", "gain", "gain_ci95", "share", "share_ci95"])
            failed = {"policy": name, "track": "causal", "status": "failed", "error": error}
            document["rows"].append(common | failed | empty)
    document["aggregate"] = [
        {"policy": name, "track": "causal", "learned": False, "scenarios": envs * scenarios}
        | {"share": share, "share_ci95": [share - 0.01, share + 0.01]}
        for name, share in [("best baseline", 0.8), ("random", -40.0)]
    ]
    return document
