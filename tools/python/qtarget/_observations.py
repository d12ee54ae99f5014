"""A Gymnasium observation as the library's state: an index, or a vector of reals."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from gymnasium import Space, spaces

State = int | list[float]

# A space of several discrete parts with more states than this is treated as a vector, since a table
# of every state's features would cost more than encoding each state when it is visited.
_MOST_LISTED_STATES = 1 << 22
# A bound this large counts as infinite, since some environments write the largest float32 for that.
_UNBOUNDED = 1e30


class EnvironmentInputError(ValueError):
    """An environment or a setting that qtarget cannot use, as opposed to a bug in its code."""


class Observations:
    """The states of an observation space.

    Where every part is discrete, the parts are the digits of an index, the last varying fastest.
    Otherwise they are laid end to end in a vector.
    """

    def __init__(self, space: Space[Any], low: Sequence[float], high: Sequence[float]) -> None:
        self._space = space
        parts = list(_parts(space))
        own_low = [float(x) for least, _, _ in parts for x in least]
        own_high = [float(x) for _, greatest, _ in parts for x in greatest]
        if not own_low:
            raise EnvironmentInputError(f"the observation space {space} is empty")
        self._digits: list[tuple[int, int]] = []  # The first value and the base of each.
        if all(discrete for _, _, discrete in parts):
            self._digits = [
                (int(a), int(b - a) + 1) for a, b in zip(own_low, own_high, strict=True)
            ]
        self.states = math.prod(base for _, base in self._digits)
        if not self._digits or (len(self._digits) > 1 and self.states > _MOST_LISTED_STATES):
            self.states = 0
            self.low, self.high = _box(own_low, own_high, low, high)
        elif low or high:
            raise EnvironmentInputError(f"`low` and `high` are for a Box, not for {space}")
        elif self.states > np.iinfo(np.int32).max:
            raise EnvironmentInputError(f"{space} has too many states to list")
        else:
            self.low = [0.0] * len(self._digits)
            self.high = [base - 1.0 for _, base in self._digits]

    def state(self, observation: object) -> State:
        try:
            values = _flattened(self._space, observation)
            if len(values) != len(self.low):
                raise self._outside(observation)
            return self._index(values, observation) if self.states else [float(x) for x in values]
        except (TypeError, ValueError, LookupError):
            raise self._outside(observation) from None

    def _index(self, values: list[Any], observation: object) -> int:
        index = 0
        for value, (first, base) in zip(values, self._digits, strict=True):
            if not 0 <= value - first < base or value != int(value):
                raise self._outside(observation)
            index = index * base + int(value) - first
        return index

    def _outside(self, observation: object) -> EnvironmentInputError:
        return EnvironmentInputError(f"the observation {observation!r} is not in {self._space}")


def _parts(space: Space[Any]) -> Iterator[tuple[Any, Any, bool]]:
    """The least and greatest values of each part, and whether it is discrete."""
    if isinstance(space, spaces.Discrete):
        yield [space.start], [int(space.start) + int(space.n) - 1], True
    elif isinstance(space, spaces.MultiDiscrete):
        yield space.start.ravel(), (space.start + space.nvec - 1).ravel(), True
    elif isinstance(space, spaces.MultiBinary):
        yield np.zeros(space.shape).ravel(), np.ones(space.shape).ravel(), True
    elif isinstance(space, spaces.Box):
        yield space.low.ravel(), space.high.ravel(), False
    elif isinstance(space, spaces.Tuple | spaces.Dict):
        for part in space.spaces.values() if isinstance(space, spaces.Dict) else space.spaces:
            yield from _parts(part)
    else:
        raise EnvironmentInputError(
            f"observations of {space} have no fixed list of numbers; wrap the environment so that "
            "they are Discrete, a Box, or a Tuple of those"
        )


def _flattened(space: Space[Any], observation: Any) -> list[Any]:
    if type(observation) is int:
        return [observation]
    if type(observation) is not np.ndarray:
        if isinstance(space, spaces.Tuple):
            parts = zip(space.spaces, observation, strict=True)
            return [x for part, seen in parts for x in _flattened(part, seen)]
        if isinstance(space, spaces.Dict):
            return [x for k, part in space.spaces.items() for x in _flattened(part, observation[k])]
    values: list[Any] = np.asarray(observation).ravel().tolist()
    return values


def _box(
    own_low: list[float], own_high: list[float], low: Sequence[float], high: Sequence[float]
) -> tuple[list[float], list[float]]:
    for key, given in (("low", low), ("high", high)):
        if given and len(given) != len(own_low):
            raise EnvironmentInputError(
                f"`{key}` has {len(given)} values for {len(own_low)} coordinates"
            )
    low, high = list(low or own_low), list(high or own_high)
    sides = list(enumerate(zip(low, high, strict=True)))
    if unbounded := [i for i, (a, b) in sides if max(-a, b) >= _UNBOUNDED]:
        raise EnvironmentInputError(
            f"the observation's coordinates {unbounded} are unbounded, and features need a box; "
            f"give `low` and `high`, each with {len(low)} numbers. Values beyond them are clipped"
        )
    if crossed := [i for i, (a, b) in sides if a > b]:
        raise EnvironmentInputError(f"`low` is above `high` in the coordinates {crossed}")
    return low, high
