"""Translates Gymnasium's conventions into the library's. bindings/gymnasium.cpp calls this."""

import contextlib
import weakref
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.spaces import Discrete

from qtarget._copies import Env, copy_of
from qtarget._observations import EnvironmentInputError, Observations, State
from qtarget._seeding import made_with_seed

# Without a declared start distribution, this many resets estimate each probability to about 0.01.
_RESETS_FOR_START = 2000


def maker_of(name: str, kwargs: Mapping[str, Any]) -> Callable[[], Env]:
    """A function that makes the environment that a config's `id` and `kwargs` describe."""
    if ":" in name:
        raise EnvironmentInputError(
            f"the id '{name}' would import a module, and a config never loads code; import it in "
            "Python, and call qtarget there"
        )

    # With this mode, `gymnasium.make` may need a window system that a run has no use for.
    kwargs = {
        key: value for key, value in kwargs.items() if (key, value) != ("render_mode", "human")
    }

    def make() -> Env:
        try:
            return gymnasium.make(name, **kwargs)
        except Exception as error:
            # It raises whatever the environment's constructor does for an argument it dislikes.
            raise EnvironmentInputError(
                f"cannot make '{name}': {type(error).__name__}: {error}"
            ) from error

    return make


class Adapter:
    """An environment's spaces and P table. The user's own object is never stepped."""

    def __init__(
        self, source: object, low: Sequence[float], high: Sequence[float], seed: int, masks: bool
    ) -> None:
        self._masks: dict[int, list[bool]] | None = {} if masks else None
        self._make = source if callable(source) and not isinstance(source, gymnasium.Env) else None
        self._seed = seed
        env, self.depends_on_seed = (
            made_with_seed(self._make, seed) if self._make else (source, False)
        )
        if not isinstance(env, gymnasium.Env):
            raise EnvironmentInputError(
                "must be a dict, a gymnasium.Env or a function that makes one, "
                f"not {type(env).__name__}"
            )
        if self._make:
            weakref.finalize(self, env.close)
        if not isinstance(env.action_space, Discrete):
            raise EnvironmentInputError(
                f"Q-learning takes a max over a list of actions, and these are {env.action_space}; "
                "wrap the environment so that they are Discrete, as "
                "gymnasium.wrappers.DiscretizeAction does for continuous ones"
            )
        self._env: Env = env
        self._first_state = (
            int(getattr(env.observation_space, "start", 0)) if self._is_discrete() else 0
        )
        self.first_action = int(env.action_space.start)
        self.actions = int(env.action_space.n)
        self.observations = Observations(env.observation_space, low, high)
        self.time_limit = _time_limit(env)

    def new_copy(self) -> Env:
        if self._make:
            made: Env = made_with_seed(self._make, self._seed)[0]
            if made.unwrapped is self._env.unwrapped:
                raise EnvironmentInputError("the function must make a new environment at each call")
            return made
        try:
            return copy_of(self._env)
        except Exception as error:
            raise EnvironmentInputError(
                f"each run needs its own copy, and copying failed ({error}); pass a function that "
                "makes the environment"
            ) from error

    def has_table(self) -> bool:
        table = getattr(self._env.unwrapped, "P", None)
        return self._is_discrete() and isinstance(table, Mapping | list | tuple)

    def names(self) -> tuple[list[str], list[str]]:
        """The labels of the states and of the actions, where they do not count from 0."""
        ranges = (self._first_state, self.observations.states), (self.first_action, self.actions)
        states, actions = ([str(a + k) for k in range(n)] if a else [] for a, n in ranges)
        return states, actions

    def outcomes(self, state: int, action: int) -> list[tuple[float, int, float, bool]]:
        state, action = state + self._first_state, action + self.first_action
        try:
            return [
                (float(p), 0 if ended else self._index(after), float(reward), bool(ended))
                for p, after, reward, ended in self._env.unwrapped.P[state][action]  # type: ignore[attr-defined]
            ]
        except (LookupError, TypeError, ValueError) as error:
            raise EnvironmentInputError(
                f"P[{state}][{action}] is no list of (probability, next state, reward, terminated) "
                f"({type(error).__name__}: {error}); set `live: true` to learn from `step` alone"
            ) from error

    def mask_in_table(self, state: int) -> list[bool]:
        """The available actions of any state, which only a method such as Taxi's can give."""
        if not callable(method := getattr(self._env.unwrapped, "action_mask", None)):
            raise EnvironmentInputError(
                "with `action_mask`, a P table needs a method action_mask(state) for the states "
                "that no episode has visited; set `live: true` to take the masks from `info`"
            )
        return self._flags(method(state + self._first_state))

    def mask_met_in(self, state: int) -> list[bool]:
        """The mask that came with a numbered state, or all actions if none has yet."""
        return (self._masks or {}).get(state, [True] * self.actions)

    def state(self, observation: object, info: Mapping[str, Any]) -> State:
        """The library's state. A vector gets its mask appended, and an index has it noted."""
        state = self.observations.state(observation)
        if self._masks is None:
            return state
        if "action_mask" not in info:
            raise EnvironmentInputError('`action_mask` is set, but `info` has no "action_mask"')
        flags = self._flags(info["action_mask"])
        if isinstance(state, list):
            return state + [float(flag) for flag in flags]
        if self._masks.setdefault(state, flags) != flags:
            raise EnvironmentInputError(
                f"the observation {observation!r} came with two different action masks; a mask "
                "must follow from the observation"
            )
        return state

    def _flags(self, mask: object) -> list[bool]:
        flags = np.asarray(mask)
        if flags.shape != (self.actions,):
            raise EnvironmentInputError(
                f"an action mask has the shape {flags.shape}, for {self.actions} actions"
            )
        return [bool(flag) for flag in flags]

    def start(self) -> tuple[list[float], list[str]]:
        """The start probabilities, and warnings about them."""
        if (given := getattr(self._env.unwrapped, "initial_state_distrib", None)) is not None:
            return np.asarray(given, float).ravel().tolist(), []
        env = Episodes(self)
        starts = np.array([env.reset(seed) for seed in range(_RESETS_FOR_START)])
        shares = np.bincount(starts, minlength=self.observations.states) / len(starts)
        warning = (
            "environment: has no initial_state_distrib, so the start probabilities are estimated "
            f"from {len(starts)} resets"
        )
        return shares.tolist(), [] if shares.max() == 1 else [warning]

    def _is_discrete(self) -> bool:
        return isinstance(self._env.observation_space, Discrete)

    def _index(self, observation: object) -> int:
        state = self.observations.state(observation)
        assert isinstance(state, int)
        return state


class Episodes:
    """One run's own copy of the environment."""

    def __init__(self, adapter: Adapter) -> None:
        self._env = _without_window(adapter.new_copy())
        self._state = adapter.state
        self._first_action = adapter.first_action
        self._first_observation: Any = None
        weakref.finalize(self, self._env.close)

    def reset(self, seed: int) -> State:
        self._first_observation, info = self._env.reset(seed=seed)
        return self._state(self._first_observation, info)

    def step(self, action: int) -> tuple[State, float, bool, bool]:
        seen, reward, terminated, truncated, info = self._env.step(action + self._first_action)
        # Nothing reads the state after termination, and some environments leave their space then.
        state = 0 if terminated else self._state(seen, info)
        return state, float(reward), bool(terminated), bool(truncated)

    def set_state(self, state: int) -> bool:
        """Move to a state just after a reset, and say whether that could be done.

        It can if the state is kept in the attribute `s`, as in Gymnasium's toy text environments.
        """
        inner = self._env.unwrapped
        if not np.array_equal(getattr(inner, "s", np.nan), self._first_observation):
            return False
        inner.s = state + int(self._env.observation_space.start)  # type: ignore[attr-defined]
        return True


def _without_window(env: Env) -> Env:
    """A run's own copy, changed so that it does not draw a frame, and wait, at every step."""
    if isinstance(env, gymnasium.wrappers.HumanRendering):
        return _without_window(env.env)
    if isinstance(env, gymnasium.Wrapper):
        env.env = _without_window(env.env)
    elif env.render_mode == "human":
        with contextlib.suppress(AttributeError):  # It may be a property that cannot be set.
            env.render_mode = None
    return env


def _time_limit(env: Env) -> int | None:
    limits = []
    while isinstance(env, gymnasium.Wrapper):
        if isinstance(env, gymnasium.wrappers.TimeLimit):
            limits.append(int(env._max_episode_steps))
        env = env.env
    return min(limits, default=None)
