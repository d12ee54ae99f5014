#!/usr/bin/env python3
"""Measure the error of the predicted curve on small random problems.

    tools/bench/prediction.py build/qtarget [--problems 100] [--first 0] [--each]

Each problem is drawn from its number, and runs the five TD agents with `compare`. The table gives
the ratio of the predicted final mse to the measured one. The manual holds its output.
"""

import argparse
import json
import math
import random
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Config = dict[str, Any]

FACTOR = 1.4
SAMPLING = ("iid", "dataset", "trajectory", "replay")


@dataclass
class Case:
    """One agent on one problem."""

    sampling: str
    tabular: bool
    ratio: float  # NaN if there is no prediction, or no seed is left to measure.
    weighted_ratio: float
    note: str


def log_uniform(draw: random.Random, low: float, high: float) -> float:
    return math.exp(draw.uniform(math.log(low), math.log(high)))


def random_world(draw: random.Random) -> tuple[Config, Config, float]:
    """An environment, its features, and about the mean of ‖φ‖²."""
    if draw.random() < 0.5:
        states = draw.randint(8, 30)
        garnet = {
            "type": "garnet",
            "states": states,
            "actions": draw.randint(2, 4),
            "branching": draw.randint(2, 5),
            "seed": draw.randrange(1000),
        }
        dense = {"type": "random", "size": draw.randint(3, states), "seed": draw.randrange(1000)}
        return garnet, draw.choice([{"type": "tabular"}, dense]), 1
    width, height = draw.randint(3, 5), draw.randint(3, 5)
    cells = ["."] * (width * height)
    for place, letter in zip(draw.sample(range(len(cells)), 2), "GH", strict=True):
        cells[place] = letter
    rows = ["".join(cells[y * width : (y + 1) * width]) for y in range(height)]
    choices: list[tuple[Config, float]] = [
        ({"type": "tabular"}, 1),
        ({"type": "tiles", "tilings": 2, "tiles": 2}, 2),
        ({"type": "fourier", "order": 2}, 4),
        ({"type": "radial_basis", "centres": 3}, 1),
    ]
    return {"type": "gridworld", "map": rows, "slip": draw.uniform(0.1, 0.4)}, *draw.choice(choices)


def random_config(number: int) -> Config:
    draw = random.Random(number)
    environment, features, norm = random_world(draw)
    sampling: Config = {"type": SAMPLING[number % len(SAMPLING)]}
    if sampling["type"] == "replay":
        sampling["capacity"] = round(log_uniform(draw, 100, 10_000))
    if sampling["type"] == "dataset":
        sampling["size"] = round(log_uniform(draw, 1000, 10_000))
    samples = round(log_uniform(draw, 10_000, 50_000))
    period = round(log_uniform(draw, 5, 200))
    common: Config = {"alpha": log_uniform(draw, 0.02, 0.3) / norm, "batch": draw.choice([1, 1, 4])}
    if draw.random() < 0.25:
        common["decay"] = samples / common["batch"] / 5
    agents: list[Config] = [
        {"type": "dlql"},
        {"type": "periodic", "period": period},
        {"type": "geometric", "lambda": 1 - 1 / period},
        {"type": "polyak", "tau": 1 / period},
        {"type": "two_line", "lambda": 0.9, "eta": 0.5, "beta": 0.3, "inner_steps": 3},
    ]
    return {
        "environment": environment,
        "gamma": draw.choice([0.8, 0.9, 0.95]),
        "features": features,
        "sampling": sampling,
        "agents": [agent | common for agent in agents],
        "run": {"samples": samples, "seeds": 64, "records": 2},
    }


def ratio_of(predicted: float | None, measured: float | None) -> float:
    return predicted / measured if predicted and measured else math.nan


def measure(binary: Path, config: Config) -> list[Case]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.yaml")
        path.write_text(json.dumps(config))
        done = subprocess.run([binary, "compare", path, "--json"], capture_output=True, check=True)
    return [
        Case(
            config["sampling"]["type"],
            config["features"]["type"] == "tabular",
            ratio_of(sampled["predicted_final_mse"], sampled["mse"]),
            ratio_of(
                sampled["predicted_weighted_error"], (sampled["weighted_error"] or {}).get("value")
            ),
            sampled["final_prediction_note"] or "",
        )
        for sampled in (agent["sampled"] for agent in json.loads(done.stdout)["agents"])
    ]


def print_row(name: str, ratios: list[float]) -> None:
    ratios = sorted(ratio for ratio in ratios if not math.isnan(ratio))
    if len(ratios) < 2:
        return
    cuts = statistics.quantiles(ratios, n=20, method="inclusive")
    within = sum(1 / FACTOR <= ratio <= FACTOR for ratio in ratios) / len(ratios)
    print(
        f"| {name} | {len(ratios)} | {cuts[9]:.2f} | {cuts[0]:.2f} to {cuts[-1]:.2f} "
        f"| {ratios[0]:.2f} to {ratios[-1]:.2f} | {within:.0%} |"
    )


def print_table(cases: list[Case]) -> None:
    def plain(keep: Callable[[Case], bool]) -> list[float]:
        return [case.ratio for case in cases if not case.note and keep(case)]

    print(f"| agents | number | median | 5% to 95% | range | within {FACTOR} |")
    print("| --- | --- | --- | --- | --- | --- |")
    print_row("all without a note", plain(lambda case: True))
    for sampling in SAMPLING:
        print_row(
            f"`{sampling}`", [c.ratio for c in cases if not c.note and c.sampling == sampling]
        )
    print_row("tables", plain(lambda case: case.tabular))
    print_row("other features", plain(lambda case: not case.tabular))
    print_row("with a note", [case.ratio for case in cases if case.note])
    print_row("`weighted_error`, without a note", [c.weighted_ratio for c in cases if not c.note])
    print(
        f"\n{sum(math.isnan(case.ratio) for case in cases)} of {len(cases)} agents have no ratio."
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("binary", type=Path)
    parser.add_argument("--problems", type=int, default=100)
    parser.add_argument("--first", type=int, default=0, help="the number of the first problem")
    parser.add_argument("--each", action="store_true", help="print each problem and its ratios")
    options = parser.parse_args()
    cases: list[Case] = []
    for number in range(options.first, options.first + options.problems):
        config = random_config(number)
        found = measure(options.binary.resolve(), config)
        cases += found
        if options.each:
            ratios = " ".join(f"{case.ratio:.2f}{'*' if case.note else ''}" for case in found)
            notes = sorted({case.note for case in found if case.note})
            print(number, ratios, notes, json.dumps(config), flush=True)
    print_table(cases)


if __name__ == "__main__":
    main()
