"""Runs the main job with an installed qtarget package, by its command and by its functions."""

import importlib.resources
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import qtarget

LAKE = "environment: {type: gymnasium, id: FrozenLake8x8-v1}\ngamma: 0.99\nagents: [dlql]\n"
LAKE_OPTIMAL_VALUE = 0.4146404


def command(folder: Path, *arguments: str) -> bytes:
    return subprocess.check_output([sys.executable, "-m", "qtarget", *arguments], cwd=folder)


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    command(folder, "init", "quickstart", "--out", "quickstart.yaml")
    command(folder, "compare", "quickstart.yaml", "--out", "result")
    assert "</html>" in (folder / "result/report.html").read_text(encoding="utf-8")

    (folder / "lake.yaml").write_text(LAKE)
    summary = qtarget.solve(folder / "lake.yaml").summary
    assert summary == json.loads(command(folder, "solve", "lake.yaml", "--json"))
    assert abs(summary["problem"]["optimal_value"] - LAKE_OPTIMAL_VALUE) < 1e-7

for part in ("py.typed", "_core.pyi", "_plots/__init__.py"):
    assert (importlib.resources.files(qtarget) / part).is_file(), part
print(f"qtarget works in Python {sys.version.split()[0]}")
