#!/usr/bin/env python3
"""Measure `qtarget tune` against fine grids, and its cost against that of `qtarget train`.

    tools/bench/tuning.py build/qtarget [one|several] [PROBLEM...]

The grids run on the config's own seeds, as the comparison of the winners does. So the best of a
grid is flattered by selection, and `tune`, which searches on other seeds, is not. The column
"fresh" sets the two winners side by side on new seeds. The manual holds the output.
"""

import json
import math
import resource
import subprocess
import sys
import tempfile
from typing import Any

Config = dict[str, Any]

ROOMS = ["S..#...", "...#...", ".......", "##.###.", "...#...", "......G"]
PROBLEMS: dict[str, Config] = {
    "small": {
        "environment": {"type": "garnet", "states": 20, "actions": 2, "branching": 3, "seed": 5},
        "gamma": 0.9,
        "features": {"type": "random", "size": 6},
        "run": {"samples": 100_000, "seeds": 16},
    },
    "tiles": {
        "environment": {"type": "gridworld", "map": ROOMS, "slip": 0.2},
        "gamma": 0.9,
        "features": {"type": "tiles", "tilings": 4, "tiles": 3},
        "sampling": {"type": "trajectory"},
        "run": {"samples": 100_000, "seeds": 16},
    },
    "table": {
        "environment": {"type": "garnet", "states": 200, "actions": 3, "branching": 4, "seed": 2},
        "gamma": 0.8,
        "sampling": {"type": "replay", "capacity": 20_000},
        "run": {"samples": 300_000, "seeds": 8},
    },
    "car": {
        "environment": {"type": "mountain_car"},
        "gamma": 0.9,
        "features": {"type": "fourier", "order": 2},
        "sampling": {"type": "dataset", "size": 2000},
        "run": {"samples": 100_000, "seeds": 16, "episodes": 1},
    },
}

# With one parameter searched, the others are fixed. This step takes the place of `alpha: 0`.
FIXED_STEPS = {"small": 0.0015, "tiles": 0.025, "table": 0.1, "car": 0.2}
FRESH_SEEDS = {"seed": 1, "seeds": 64, "records": 1}
ONE: list[Config] = [
    {"type": "dlql"},
    {"type": "periodic", "period": 300},
    {"type": "periodic", "alpha": 0, "period": {"from": 1, "to": 100_000}},
    {"type": "geometric", "alpha": 0, "lambda": {"from": 0, "to": 0.99999}},
    {"type": "two_line", "alpha": 0, "lambda": 0.99, "eta": 1},
]
SEVERAL: list[Config] = [
    {"type": "periodic", "period": {"from": 1, "to": 100_000}},
    {"type": "polyak", "tau": {"from": 1e-5, "to": 1}},
    {"type": "two_line", "lambda": 0.99},
]
# For each number of parameters, the values on each axis of a coarse grid, and then of the finer
# grids around its best point and around the point that `tune` found.
GRID_SIZES = {1: (24, 16), 2: (12, 7), 3: (10, 6)}


def run(command: str, config: Config) -> tuple[Config, float]:
    """The summary, and the processor time."""
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(config, file)
        file.flush()
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        line = [sys.argv[1], command, file.name, "--json", "--threads", "1"]
        output = subprocess.run(line, capture_output=True, check=True).stdout
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return json.loads(output), sum(after[:2]) - sum(before[:2])


def scaled(parameter: Config, value: float) -> float:
    return -math.log(1 - value) if parameter["scale"] == "log_complement" else math.log(value)


def axis(parameter: Config, low: float, high: float, size: int) -> list[float]:
    low = max(low, scaled(parameter, parameter["from"]))
    high = min(high, scaled(parameter, parameter["to"]))
    places = [low + (high - low) * k / (size - 1) for k in range(size)]
    if parameter["scale"] == "log_complement":
        return [1 - math.exp(-x) for x in places]
    values = [min(math.exp(x), parameter["to"]) for x in places]
    return sorted({round(x) for x in values}) if parameter["name"] == "period" else values


def best_of_grid(problem: Config, agent: Config, measure: str) -> tuple[float, Config]:
    options = problem["run"] | {"records": 1, "rank_by": measure}
    summary, _ = run("train", problem | {"agents": [agent], "run": options})
    first = summary["ranking"]["order"][0]
    parameters = next(a["parameters"] for a in summary["agents"] if a["name"] == first["agent"])
    return first["score"]["value"], parameters


def best_of_grids(problem: Config, agent: Config, tuning: Config) -> tuple[float, Config]:
    searched = tuning["agents"][0]["parameters"]
    coarse, fine = GRID_SIZES[len(searched)]
    grid = {p["name"]: axis(p, -math.inf, math.inf, coarse) for p in searched}
    best = best_of_grid(problem, agent | grid, tuning["measure"])
    for point, share in ((best[1], 1), ({p["name"]: p["best"] for p in searched}, 0.5)):
        for p in searched:
            reach = share * (scaled(p, p["to"]) - scaled(p, p["from"])) / (coarse - 1)
            middle = scaled(p, point[p["name"]])
            grid[p["name"]] = axis(p, middle - reach, middle + reach, fine)
        best = min(best, best_of_grid(problem, agent | grid, tuning["measure"]), key=lambda x: x[0])
    return best


def main() -> None:
    agents = SEVERAL if sys.argv[2:3] == ["several"] else ONE
    print("problem  agent      searched          measure         tuned/grid  fresh  tune/train")
    for name in sys.argv[3:] or PROBLEMS:
        problem = PROBLEMS[name]
        for given in agents:
            agent = given | {"alpha": FIXED_STEPS[name]} if "alpha" in given else given
            tuned, seconds = run("tune", problem | {"agents": [agent]})
            searched = tuned["tuning"]["agents"][0]["parameters"]
            winner = agent | {p["name"]: p["best"] for p in searched}
            _, training = run("train", problem | {"agents": [winner]})
            score = tuned["ranking"]["order"][0]["score"]["value"]
            best, values = best_of_grids(problem, agent, tuned["tuning"])
            fresh, measure = (
                problem | {"run": problem["run"] | FRESH_SEEDS},
                tuned["tuning"]["measure"],
            )
            ours, theirs = (best_of_grid(fresh, x, measure)[0] for x in (winner, agent | values))
            print(
                f"{name:8} {agent['type']:10} {', '.join(p['name'] for p in searched):17}",
                f"{measure:15} {score / best:10.2f} {ours / theirs:6.2f}",
                f"{seconds / training:11.1f}",
                flush=True,
            )


if __name__ == "__main__":
    main()
