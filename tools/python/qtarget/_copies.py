"""Copies a user's environment, including the changes made to it since it was constructed.

A deep copy of one of Gymnasium's `EzPickle` objects only calls its constructor again, which loses
every later change. Such an object usually holds native resources, so it is still constructed anew
here, and is then given copies of the attributes in which the original differs.
"""

import copy
import functools
import pickle
import types
import warnings
from collections.abc import Iterator
from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import EzPickle

from qtarget._seeding import made_with_seed

Env = gymnasium.Env[Any, Any]
Memo = dict[int, Any]


def copy_of(env: Env) -> Env:
    memo: Memo = {}
    for part in _environments_in(env, set()):
        if isinstance(part, EzPickle) and not _has_custom_copy(type(part)):
            _rebuild(part, memo)
    return copy.deepcopy(env, memo)


def _has_custom_copy(kind: type[EzPickle]) -> bool:
    return hasattr(kind, "__deepcopy__") or kind.__getstate__ is not EzPickle.__getstate__


def _environments_in(env: Env, seen: set[int]) -> Iterator[Env]:
    """The environments that this one wraps or holds, innermost first, and then itself."""
    seen.add(id(env))
    for value in vars(env).values():
        held = value.values() if isinstance(value, dict) else value
        for item in held if isinstance(value, dict | list | tuple) else [value]:
            if isinstance(item, gymnasium.Env) and id(item) not in seen:
                yield from _environments_in(item, seen)
    yield env


def _rebuild(original: Any, memo: Memo) -> None:
    """Enters a copy of an `EzPickle` environment in the memo of a deep copy."""
    rebuilt = _constructed(original, memo)
    memo[id(original)] = rebuilt
    made = dict(vars(rebuilt))

    @functools.cache
    def made_again() -> dict[str, bytes | None]:
        other = _constructed(original, {})
        attributes = {name: _pickled(value) for name, value in vars(other).items()}
        other.close()
        return attributes

    not_copied = []
    for name, value in vars(original).items():
        if name.startswith("_ezpickle_") or (name in made and _is_unchanged(value, made[name])):
            continue
        if name in made and _pickled(made[name]) != made_again().get(name):
            # An attribute that differs between two newly constructed objects is specific to each,
            # like the handle of a native simulator, so it must not be copied.
            if not isinstance(value, np.random.Generator):
                not_copied.append(name)
            continue
        finished = len(memo)
        try:
            vars(rebuilt)[name] = copy.deepcopy(value, memo)
        except Exception:
            not_copied.append(name)
            while len(memo) > finished:  # A copy that fails leaves its unfinished parts there.
                memo.popitem()
    if not_copied:
        warnings.warn(
            f"environment: each run's copy of {type(original).__name__} has "
            f"{', '.join(not_copied)} as the constructor makes them. If you changed these "
            "afterwards, pass a function that makes the environment and changes them",
            stacklevel=1,
        )


def _constructed(original: Any, memo: Memo) -> Any:
    args, kwargs = copy.deepcopy((original._ezpickle_args, original._ezpickle_kwargs), memo)
    return made_with_seed(lambda: type(original)(*args, **kwargs), 0)[0]


def _is_unchanged(value: object, made: object) -> bool:
    if isinstance(value, gymnasium.Env):
        return False  # Its pickle may hold no more than its constructor's arguments.
    if isinstance(value, types.FunctionType) and isinstance(made, types.FunctionType):
        # A function that closes over the original must not be copied. The constructor has already
        # made the same function for the copy.
        return value.__code__ is made.__code__ and _closes_over_environment(value)
    pickled = _pickled(value)
    return pickled is not None and b"_ezpickle_args" not in pickled and pickled == _pickled(made)


def _closes_over_environment(function: types.FunctionType) -> bool:
    return any(isinstance(cell.cell_contents, gymnasium.Env) for cell in function.__closure__ or ())


def _pickled(value: object) -> bytes | None:
    try:
        return pickle.dumps(value)
    except Exception:
        # Pickling raises whatever the value's own methods do.
        return None
