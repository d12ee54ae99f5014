import gymnasium as gym
import numpy as np
import pytest
from gymnasium import spaces

import qtarget


@pytest.mark.parametrize(
    ("ours", "theirs"), [("mountain_car", "MountainCar-v0"), ("cart_pole", "CartPole-v1")]
)
def test_our_environments_match_gymnasium_step_for_step(ours, theirs):
    simulator, env = qtarget.Simulator(ours), gym.make(theirs).unwrapped
    random = np.random.default_rng(0)
    for episode in range(20):
        env.reset(seed=episode)
        state, terminated = np.array(env.state), False
        while not terminated:
            # Pushing along the velocity takes the car to the wall and to the flag.
            last = env.action_space.n - 1
            action = (
                last * int(state[1] > 0) if random.random() < 0.7 else random.integers(last + 1)
            )
            state, reward, terminated, _ = simulator.step(state, action)
            assert (reward, terminated) == env.step(action)[1:3]
            np.testing.assert_allclose(state, env.state, rtol=0, atol=1e-11)


def test_a_learner_follows_the_periodic_rule():
    random = np.random.default_rng(1)
    phi = random.normal(size=(5, 2, 3))
    agent = {"type": "periodic", "alpha": 0.05, "period": 4}
    theta, target = np.ones(3), np.ones(3)
    learner = qtarget.Learner(
        {"states": 5, "actions": 2}, agent, gamma=0.9, features=phi, theta0=theta
    )
    for k in range(1, 103):
        (s, after), a, ended = random.integers(5, size=2), random.integers(2), random.random() < 0.2
        reward = random.normal()
        learner.observe(s, a, reward, after, ended)
        y = reward + (0 if ended else 0.9 * max(phi[after] @ target))
        theta = theta + 0.05 * phi[s, a] * (y - phi[s, a] @ theta)
        target = theta if k % 4 == 0 else target
    np.testing.assert_allclose(learner.weights, target, rtol=1e-12)
    np.testing.assert_allclose(learner.q(3), phi[3] @ theta, rtol=1e-12)
    assert (learner.samples, learner.boundaries) == (102, 25)
    assert learner.act(3) == np.argmax(phi[3] @ theta)


def test_a_restored_learner_goes_on_alike():
    env = gym.make("MountainCar-v0")
    state, _ = env.reset(seed=0)

    def fresh():
        return qtarget.Learner(env, {"type": "geometric", "lambda": 0.5}, gamma=1, features="tiles")

    def advance(learner):
        for k in range(50):
            learner.observe(state, learner.act(state, 0.5), -1, state * (k / 50))
        return learner.weights

    first, second = fresh(), fresh()
    assert advance(first).any()
    second.restore(first.save())
    np.testing.assert_array_equal(advance(first), advance(second))


class Shaped(gym.Env):
    action_space = spaces.Discrete(2, start=10)

    def __init__(self, observation_space):
        self.observation_space = observation_space


PAIR = {"a": spaces.Discrete(3, start=-1), "b": spaces.Discrete(4)}


@pytest.mark.parametrize(
    ("space", "observation"),
    [
        (spaces.Tuple(PAIR.values()), (1, 2)),
        (spaces.Dict(PAIR), {"b": 2, "a": np.int64(1)}),
        (spaces.MultiDiscrete([3, 4]), np.array([2, 2])),
    ],
)
@pytest.mark.parametrize(
    ("features", "weight"),
    [("tabular", (2 * 4 + 2) * 2 + 1), ({"type": "aggregation", "per_coordinate": [3, 1]}, 3 + 2)],
)
def test_discrete_parts_are_digits_and_coordinates(space, observation, features, weight):
    learner = qtarget.Learner(
        Shaped(space), {"type": "dlql", "alpha": 1}, gamma=0, features=features
    )
    learner.observe(observation, 11, 7, None, terminated=True)
    assert np.flatnonzero(learner.weights).tolist() == [weight]
    assert learner.act(observation) == 11


def test_a_tuple_with_a_box_is_a_vector():
    env = Shaped(spaces.Tuple([spaces.Discrete(2), spaces.Box(0, 1, (1, 2))]))
    features = {"type": "aggregation", "bins": 2}
    learner = qtarget.Learner(env, {"type": "dlql", "alpha": 1}, gamma=0, features=features)
    learner.observe((1, np.array([[0.1, 0.9]])), 10, 7, None, terminated=True)
    assert np.flatnonzero(learner.weights).tolist() == [0b101]


def test_a_learner_refuses_what_is_out_of_range():
    bare = qtarget.Learner({"states": 3, "actions": 2}, "dlql", gamma=0.9)
    cards = qtarget.Learner(gym.make("Blackjack-v1"), "dlql", gamma=1)
    for call, message in (
        (lambda: bare.observe(3, 0, 0, 0), "states run from 0 to 2"),
        (lambda: bare.observe(0.5, 0, 0, 0), "state: must be an index"),
        (lambda: bare.observe(2**32, 0, 0, 0), "state: must be an index"),
        (lambda: bare.observe(0, 2, 0, 0), "action"),
        (lambda: bare.observe(0, 0, np.nan, 0), "reward"),
        (lambda: bare.act(0, 2), "epsilon"),
        (lambda: bare.restore(cards.save()), "the saved learner is"),
        (lambda: cards.act((3, 11, 0)), "is not in Tuple"),
        (lambda: qtarget.Learner("baird", {"type": "dlql", "alpha": [1, 2]}, gamma=0), "grid"),
        (lambda: qtarget.Simulator(gym.make("Blackjack-v1")), "built-in"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    assert bare.samples == 0
