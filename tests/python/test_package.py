import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

import qtarget


def command(*arguments):
    line = [sys.executable, "-m", "qtarget", *arguments]
    return subprocess.run(line, capture_output=True, text=True, check=False)


def test_the_command_has_gymnasium_with_its_kwargs_and_time_limit(root, tmp_path):
    config = root / "docs/examples/frozen_lake.yaml"
    done = command("compare", config, "--json", "--out", tmp_path, "--set", "run.samples=1000")
    assert json.loads(done.stdout)["problem"]["optimal_value"] == pytest.approx(0.4146404, abs=5e-8)
    assert "episode_limit: 100" in (tmp_path / "config.yaml").read_text()
    assert "kwargs" in command("list", "gymnasium").stdout
    assert qtarget.__version__ in command("--version").stdout


def test_the_command_steps_a_live_environment_and_refuses_to_import(root):
    config = root / "docs/examples/frozen_lake.yaml"
    changes = ("environment.live=true", "sampling=trajectory", "run={samples: 200, seeds: 2}")
    live = command("train", config, "--json", *(f"--set={change}" for change in changes))
    assert json.loads(live.stdout)["problem"]["no_twins"]
    refused = command("train", config, "--json", "--set", "environment.id=this:Zen-v0")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "never loads code" in refused.stderr


def test_the_command_loads_plug_ins(root, tmp_path):
    examples, plugin = root / "docs/examples", tmp_path / "corridor.so"
    compiler = ["c++", "-std=c++20", "-shared", "-fPIC", "-I", root / "lib/include"]
    subprocess.run([*compiler, examples / "plugin.cpp", "-o", plugin], check=True)
    done = command("solve", examples / "corridor.yaml", "--plugin", plugin, "--json")
    assert json.loads(done.stdout)["problem"]["environment"] == "corridor"


def test_the_native_command_says_where_gymnasium_is(root):
    line = [root / "build/qtarget", "solve", root / "docs/examples/frozen_lake.yaml", "--json"]
    assert "pip install" in subprocess.run(line, capture_output=True, text=True, check=False).stderr


def test_the_stub_declares_what_the_module_has(root):
    stub = (root / "tools/python/qtarget/_core.pyi").read_text()
    owners = [qtarget._core, *(v for v in vars(qtarget._core).values() if isinstance(v, type))]
    offered = {name for owner in owners for name in vars(owner) if not name.startswith("_")}
    constants = set(re.findall(r"^(\w+):", stub, re.MULTILINE))
    assert set(re.findall(r"(?:def|class) ([A-Za-z]\w*)", stub)) | constants == offered


def test_a_failed_build_names_every_library_that_setup_installs(root):
    build = re.search(r"build\) packages\+=\((.*?)\)", (root / "tools/setup").read_text(), re.S)[1]
    advice = re.search(r"apt-get install (.*)", (root / "pyproject.toml").read_text())[1]
    assert set(build.split()) - set(advice.split()) == {"cmake", "ninja-build", "ccache"}


def test_a_missing_shared_library_gets_the_command_that_installs_it(tmp_path):
    package = shutil.copytree(Path(qtarget.__file__).parent, tmp_path / "qtarget")
    module = package / Path(qtarget._core.__file__).name
    module.write_bytes(module.read_bytes().replace(b"libfmt.so", b"libxyz.so"))
    line = [sys.executable, "-c", "import qtarget"]
    failed = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert re.search(r"libxyz\.so.*\n +sudo apt-get install .*libfmt", failed.stderr)


def test_the_schema_accepts_every_config_of_the_project(root):
    validator = jsonschema.Draft7Validator(json.loads(command("schema").stdout))
    files = [*(root / "configs").rglob("*.yaml"), *(root / "docs/examples").glob("*.yaml")]
    rejected = [f.name for f in files if not validator.is_valid(yaml.safe_load(f.read_text()))]
    assert rejected == ["corridor.yaml"]  # Its types come from a plug-in.
    assert not validator.is_valid({"matrices": [[1, 2]]})
    assert not validator.is_valid({"matrices": [[[1]]], "gamma": 0.9})
