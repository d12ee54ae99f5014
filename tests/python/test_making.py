"""Every run's Gymnasium environment is the one that the user asked for."""

import itertools
import json
import random
import subprocess
import sys
import threading

import gymnasium as gym
import numpy as np
import pytest
import yaml
from gymnasium.envs.toy_text import FrozenLakeEnv
from gymnasium.utils import EzPickle

import qtarget
from qtarget._copies import copy_of
from qtarget._seeding import made_with_seed

RANDOM_LAKE = {"type": "gymnasium", "id": "FrozenLake-v1", "kwargs": {"map_name": None}}


class Till(gym.Env, EzPickle):
    """One state and one action, which pays `pay` and terminates."""

    observation_space = gym.spaces.Discrete(1)
    action_space = gym.spaces.Discrete(1)

    def __init__(self, pay=1.0):
        EzPickle.__init__(self, pay)
        self.pay = pay
        self.paid = lambda: self.pay

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        return 0, {}

    def step(self, action):
        return 0, self.paid(), True, False, {}


class NativeTill(Till):
    handles = itertools.count()

    def __init__(self):
        super().__init__()
        EzPickle.__init__(self)
        self.lock = threading.Lock()
        self.handle = next(self.handles)


def learnt(environment, seed=0):
    """The mean and the spread, over the runs, of the reward."""
    config = {
        "environment": environment,
        "gamma": 0.5,
        "sampling": "trajectory",
        "agents": {"type": "dlql", "alpha": 1},
        "run": {"samples": 5, "seeds": 3, "records": 1, "episodes": 1, "seed": seed},
    }
    sampled = qtarget.train(config).summary["agents"][0]["sampled"]
    return sampled["theta_mean"][0], sampled["theta_std"][0]


def q_star(environment, seed=0):
    config = {"environment": environment, "gamma": 0.9, "run": {"seed": seed}}
    return qtarget.solve(config).summary["fixed_point"]["theta"]


@pytest.mark.parametrize(("word", "slippery"), [("no", False), ("OFF", False), ("Yes", True)])
def test_yes_and_no_in_kwargs_are_booleans(tmp_path, word, slippery):
    file = tmp_path / "lake.yaml"
    file.write_text(
        "gamma: 0.9\nenvironment:\n  type: gymnasium\n  id: FrozenLake-v1\n"
        f"  kwargs: {{is_slippery: {word}, success_rate: 9e-1}}\n"
    )
    result = qtarget.solve(file, out=tmp_path / "out")
    kwargs = {"is_slippery": slippery, "success_rate": 0.9}
    assert result.summary["fixed_point"]["theta"] == q_star(gym.make("FrozenLake-v1", **kwargs))
    saved = yaml.safe_load((tmp_path / "out/config.yaml").read_text())
    assert saved["environment"]["kwargs"] == kwargs


def test_quoted_words_and_keys_in_kwargs_stay_text(tmp_path):
    seen = []
    gym.register("Recorder-v0", lambda **kwargs: seen.append(kwargs) or Till())
    file = tmp_path / "c.yaml"
    file.write_text(
        "environment: {type: gymnasium, id: Recorder-v0, kwargs: {on: 'no', x: [on, y, 1]}}\n"
        "gamma: 0.5\nsampling: trajectory\nagents: dlql\nrun: {samples: 2, seeds: 1}"
    )
    qtarget.train(file)
    assert seen[0] == {"on": "no", "x": [True, "y", 1]}


@pytest.mark.filterwarnings("error:.*each run's copy")
def test_an_ezpickle_environment_keeps_what_was_changed_after_making_it():
    till = Till()
    till.pay = 7.0
    wrapped = gym.wrappers.TimeLimit(till, 5)
    assert learnt(till) == learnt(wrapped) == (7, 0)
    copy = copy_of(wrapped).unwrapped
    till.pay = 8.0
    assert copy.paid() == 7
    till.paid = lambda: 3.0
    assert learnt(till) == (3, 0)


@pytest.mark.filterwarnings("error:.*each run's copy")
def test_attributes_that_were_added_later_are_copied_with_what_they_share():
    till = Till()
    till.shared = [1]
    for k in range(20):
        setattr(till, f"part_{k}", (np.random.default_rng(k), till.shared))
    copy = copy_of(till)
    assert copy.shared is not till.shared
    for k in range(20):
        generator, shared = getattr(copy, f"part_{k}")
        assert generator.random() == np.random.default_rng(k).random()
        assert shared is copy.shared


def test_what_cannot_be_copied_is_made_anew_and_named():
    till = NativeTill()
    till.pay = 7.0
    with pytest.warns(UserWarning, match="has lock, handle as the constructor makes them"):
        assert learnt(till) == (7, 0)
    with pytest.warns(UserWarning, match="lock, handle"):
        assert copy_of(till).handle != till.handle


@pytest.mark.parametrize(
    "lake", [RANDOM_LAKE, {"env": lambda: gym.make("FrozenLake-v1", map_name=None)}]
)
def test_a_random_map_follows_the_seed(lake):
    assert q_star(lake, 1) == q_star(lake, 1) == q_star(lake | {"seed": 1}, 2)
    assert q_star(lake, 0) != q_star(lake, 1) != q_star(lake, 2)


def test_the_command_finds_the_random_map_of_a_result_again(tmp_path):
    qtarget.solve({"environment": RANDOM_LAKE, "gamma": 0.9, "run": {"seed": 4}}, out=tmp_path)
    line = [sys.executable, "-m", "qtarget", "solve", tmp_path, "--json"]
    again = json.loads(subprocess.run(line, capture_output=True, check=True).stdout)
    assert again["fixed_point"]["theta"] == q_star(RANDOM_LAKE, 4)


@pytest.mark.parametrize(
    "draw", [random.random, np.random.random, lambda: np.random.default_rng().random()]
)
def test_all_runs_share_what_a_constructor_draws(draw):
    before, default_rng = random.getstate(), np.random.default_rng
    pay, spread = learnt(lambda: Till(draw()))
    assert spread == pytest.approx(0, abs=1e-12)
    assert learnt(lambda: Till(draw()))[0] == pay != learnt(lambda: Till(draw()), seed=1)[0]
    assert (random.getstate(), np.random.default_rng) == (before, default_rng)


def test_a_generator_that_is_kept_for_later_is_not_shared_between_runs():
    first, second = (made_with_seed(lambda: np.random.default_rng(), 0)[0] for _ in range(2))
    assert first.random() != second.random()


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("form", ["id", "object", "function", "wrapper"])
def test_no_frame_is_drawn_for_a_human(monkeypatch, form, live):
    frames = []
    monkeypatch.setattr(FrozenLakeEnv, "render", lambda self: frames.append(self))

    def make():
        if form == "wrapper":
            return gym.wrappers.HumanRendering(gym.make("FrozenLake-v1", render_mode="rgb_array"))
        return gym.make("FrozenLake-v1", render_mode="human")

    own = make()
    given = {"id": "FrozenLake-v1", "kwargs": {"render_mode": "human"}}
    if form != "id":
        given = {"env": make if form == "function" else own}
    config = {"gamma": 0.9, "agents": ["dlql"], "sampling": "trajectory"}
    environment = {"type": "gymnasium", "live": live} | given
    qtarget.train(config | {"environment": environment, "run": {"samples": 500, "seeds": 2}})
    assert frames == []
    assert own.render_mode == "human"
