"""Makes an environment whose constructor draws random numbers come out the same each time.

Gymnasium has no argument for that seed: FrozenLake, for one, draws its random map from a generator
that the operating system seeds. So while the constructor runs, the usual sources are seeded here.
"""

import contextlib
import functools
import pickle
import random
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from gymnasium.utils import seeding

Made = TypeVar("Made")

# The sources belong to the whole process, so one constructor runs at a time.
_lock = threading.RLock()
_this_thread = threading.local()


def made_with_seed(make: Callable[[], Made], seed: int) -> tuple[Made, bool]:
    """What `make` returns under this seed, and whether it drew on a source that was seeded."""
    seeds = random.Random(seed)
    with _lock, _new_generators(seeds) as generators, _global_generators(seeds):
        before = _global_states()
        made = make()
        return made, bool(generators) or _global_states() != before


@contextlib.contextmanager
def _global_generators(seeds: random.Random) -> Iterator[None]:
    """Seeds `random` and `numpy.random`, and afterwards puts them back as they were."""
    python_state, numpy_state = random.getstate(), np.random.get_state()  # noqa: NPY002
    random.seed(seeds.getrandbits(64))
    np.random.seed(seeds.getrandbits(32))  # noqa: NPY002
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002


def _global_states() -> bytes:
    return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002


@contextlib.contextmanager
def _new_generators(seeds: random.Random) -> Iterator[list[np.random.Generator]]:
    """Gives a seed to each generator that this thread makes without one, and lists them."""
    generators: list[np.random.Generator] = []
    outer = getattr(_this_thread, "sources", None)
    factories = [(seeding, "np_random"), (np.random, "default_rng")]
    originals = [(module, name, getattr(module, name)) for module, name in factories]
    _this_thread.sources = seeds, generators
    for module, name, original in originals:
        setattr(module, name, _with_default_seed(original))
    try:
        yield generators
    finally:
        _this_thread.sources = outer
        for module, name, original in originals:
            setattr(module, name, original)
        # An environment may keep a generator for its steps, and two runs must not share that noise.
        for generator in generators:
            generator.bit_generator.state = np.random.PCG64().state


def _with_default_seed(factory: Callable[[Any], Any]) -> Callable[[Any], Any]:
    @functools.wraps(factory)
    def seeded(seed: Any = None) -> Any:
        sources = getattr(_this_thread, "sources", None)
        if seed is not None or sources is None:
            return factory(seed)
        seeds, generators = sources
        made = factory(seeds.getrandbits(64))
        generators.append(made[0] if isinstance(made, tuple) else made)
        return made

    return seeded
