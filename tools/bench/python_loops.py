"""Times tabular Q-learning on one random MDP in qtarget, NumPy, Numba, JAX and MushroomRL.

Each row is the least CPU time of up to three runs on one thread. The error from Q* shows that each
of them learns.
"""

import importlib
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any
from unittest.mock import MagicMock

import jax
import jax.numpy as jnp
import numba
import numpy as np
from numpy.typing import NDArray

import qtarget

Reals = NDArray[np.float64]
STATES, ACTIONS, BRANCHING = 100, 4, 5
GAMMA, ALPHA, EPSILON = 0.9, 0.2, 0.1
SEEDS = 16


class RandomMdp:
    def __init__(self) -> None:
        random = np.random.default_rng(0)
        shape = (STATES, ACTIONS)
        self.successors = random.random((*shape, STATES)).argsort()[..., :BRANCHING].copy()
        probabilities = random.dirichlet(np.ones(BRANCHING), shape)
        self.below = probabilities.cumsum(axis=2)
        self.below[..., -1] = 1
        self.rewards = random.random(shape)
        self.transitions = np.zeros((*shape, STATES))
        np.put_along_axis(self.transitions, self.successors, probabilities, axis=2)
        self.config = {
            "environment": {"P": self.transitions.transpose(1, 0, 2), "R": self.rewards},
            "gamma": GAMMA,
        }


def plain_loop(
    successors: NDArray[np.intp],
    below: Reals,
    rewards: Reals,
    random: np.random.Generator,
    trajectory: bool,
    samples: int,
) -> Reals:
    """Draws come in blocks, and the inner loops are spelt out: both ways are faster for that."""
    q = np.zeros((STATES, ACTIONS))
    after = 0
    for _ in range(samples // 1000):
        draws = random.random((1000, 2))
        for i in range(1000):
            pair = int(draws[i, 0] * (STATES * ACTIONS))
            state, action = after if trajectory else pair // ACTIONS, pair % ACTIONS
            k = 0
            while below[state, action, k] < draws[i, 1]:
                k += 1
            after = successors[state, action, k]
            best = q[after, 0]
            for other in range(1, ACTIONS):
                best = max(best, q[after, other])
            q[state, action] += ALPHA * (rewards[state, action] + GAMMA * best - q[state, action])
    return q


def with_loop(loop: Callable[..., Any], mdp: RandomMdp, sampling: str, samples: int) -> Reals:
    random = np.random.default_rng(1)
    q = loop(mdp.successors, mdp.below, mdp.rewards, random, sampling == "trajectory", samples)
    return np.asarray(q)


def jax_seed(mdp: RandomMdp, epsilon: float, all_draws: Any) -> Any:
    """One seed's trajectory as a `scan`, with three uniform draws for each step."""
    successors, below, rewards = map(jnp.asarray, (mdp.successors, mdp.below, mdp.rewards))

    def step(carried: Any, draws: Any) -> Any:
        q, state = carried
        explored = (draws[1] * ACTIONS).astype(int)
        action = jnp.where(draws[0] < epsilon, explored, q[state].argmax())
        after = successors[state, action, (below[state, action] < draws[2]).sum()]
        error = rewards[state, action] + GAMMA * q[after].max() - q[state, action]
        return (q.at[state, action].add(ALPHA * error), after), None

    start = (jnp.zeros((STATES, ACTIONS)), jnp.asarray(0))
    return jax.lax.scan(step, start, all_draws)[0][0]


@cache
def jax_seeds(mdp: RandomMdp, epsilon: float) -> Any:
    return jax.jit(jax.vmap(partial(jax_seed, mdp, epsilon)))


def with_jax(mdp: RandomMdp, epsilon: float, updates: int) -> Reals:
    """NumPy makes the draws, since JAX's own generator would take most of the time.

    Each length is compiled in the first of its timed runs, which is then not the fastest.
    """
    draws = np.random.default_rng(1).random((SEEDS, updates // SEEDS, 3))
    return np.asarray(jax_seeds(mdp, epsilon)(draws)[0])


@cache
def mushroom() -> Any:
    """MushroomRL imports gigabytes of packages that tabular Q-learning never calls.

    Stand-ins take their place during the import.
    """
    importlib.import_module("scipy.stats")  # It would take a stand-in for the real torch.
    unused = ["torch", "torch.nn", "torch.nn.functional", "torch.nn.parameter"]
    unused += ["cv2", "pygame", "sklearn", "sklearn.exceptions", "sklearn.utils.extmath"]
    sys.modules.update({name: MagicMock() for name in unused})
    for part in ("algorithms.value", "core", "environments", "policy", "utils.parameters"):
        importlib.import_module(f"mushroom_rl.{part}")
    for name in unused:
        del sys.modules[name]
    return sys.modules["mushroom_rl"]


def with_mushroom(mdp: RandomMdp, samples: int) -> Reals:
    rl = mushroom()
    constant = rl.utils.parameters.Parameter
    rewards = np.broadcast_to(mdp.rewards[..., None], mdp.transitions.shape)
    world = rl.environments.FiniteMDP(mdp.transitions, rewards, gamma=GAMMA)
    uniform = rl.policy.EpsGreedy(constant(1.0))
    agent = rl.algorithms.value.QLearning(world.info, uniform, constant(ALPHA))
    rl.core.Core(agent, world).learn(n_steps=samples, n_steps_per_fit=1, quiet=True)
    return np.asarray(agent.Q.table)


def with_qtarget(agents: int, seeds: int, mdp: RandomMdp, sampling: Any, updates: int) -> Reals:
    """The whole call is timed, with its reading of the arrays and its search for θ*."""
    config = mdp.config | {
        "sampling": sampling,
        "agents": [{"type": "dlql", "alpha": ALPHA / (1 + np.arange(agents) / 10)}],
        "run": {"samples": updates // (agents * seeds), "seeds": seeds, "records": 2},
    }
    sampled = qtarget.train(config, threads=1).summary["agents"][0]["sampled"]
    return np.reshape(sampled["theta_mean"], (STATES, ACTIONS))


def measure(learn: Callable[[int], Reals], updates: int) -> tuple[float, Reals]:
    """Nanoseconds an update, and what was learnt."""
    learn(1000)  # Numba compiles now.
    seconds: list[float] = []
    while len(seconds) < 2 or (len(seconds) < 3 and sum(seconds) < 2):
        start = time.process_time()
        q = learn(updates)
        seconds.append(time.process_time() - start)
    return 1e9 * min(seconds) / updates, q


def peers(mdp: RandomMdp) -> dict[str, dict[str, tuple[Callable[[int], Reals], int]]]:
    """For each kind of sampling, the loops to time and the updates that each of them makes."""
    compiled = numba.njit(plain_loop)
    groups: dict[str, dict[str, tuple[Callable[[int], Reals], int]]] = {
        sampling: {
            "qtarget, 1 agent": (partial(with_qtarget, 1, 1, mdp, sampling), 50_000_000),
            "qtarget, 16 agents": (partial(with_qtarget, 16, 1, mdp, sampling), 320_000_000),
            "qtarget, 16 seeds": (partial(with_qtarget, 1, SEEDS, mdp, sampling), 50_000_000),
            "Numba loop": (partial(with_loop, compiled, mdp, sampling), 30_000_000),
            "NumPy loop": (partial(with_loop, plain_loop, mdp, sampling), 200_000),
        }
        for sampling in ("trajectory", "iid")
    }
    groups["trajectory"]["JAX scan, 16 seeds"] = (partial(with_jax, mdp, 1.0), 4_000_000)
    groups["trajectory"]["MushroomRL"] = (partial(with_mushroom, mdp), 100_000)
    greedy = {"type": "trajectory", "policy": "epsilon_greedy", "epsilon": EPSILON}
    groups["ε-greedy"] = {
        "qtarget, 16 seeds": (partial(with_qtarget, 1, SEEDS, mdp, greedy), 30_000_000),
        "JAX scan, 16 seeds": (partial(with_jax, mdp, EPSILON), 4_000_000),
    }
    return groups


def main() -> None:
    jax.config.update("jax_enable_x64", True)
    mdp = RandomMdp()
    q_star = np.array(qtarget.solve(mdp.config).summary["fixed_point"]["theta"])
    print(f"{'':<34}{'ns/update':>12}{'time / qtarget':>16}{'RMS error':>12}")
    for sampling, rows in peers(mdp).items():
        ours = None
        for name, (learn, updates) in rows.items():
            cost, q = measure(learn, updates)
            ours = ours or cost
            error = np.sqrt(np.mean((q.ravel() - q_star) ** 2))
            label = f"{sampling}/{name}"
            print(f"{label:<34}{cost:>12.2f}{cost / ours:>16.2f}{error:>12.3f}", flush=True)


if __name__ == "__main__":
    main()
