from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")


@pytest.fixture
def root():
    return Path(__file__).parents[2]


@pytest.fixture
def garnet():
    return {
        "environment": {"type": "garnet", "states": 8, "actions": 2, "branching": 3},
        "gamma": 0.8,
        "agents": [{"type": "dlql", "alpha": 0.1}, {"type": "geometric", "lambda": [0.5, 0.9]}],
        "run": {"samples": 5000, "seeds": 4, "records": 10},
    }
