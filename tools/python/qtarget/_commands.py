"""The functions compare, train, solve, certify and tune, which match those commands."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from qtarget import _core
from qtarget._config import plain, prepared
from qtarget._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

Config = str | os.PathLike[str] | Mapping[str, Any]


class Options(TypedDict, total=False):
    """The keywords that all these functions take. `compare` describes them."""

    overrides: Mapping[str, Any]
    out: str | os.PathLike[str] | None
    resume: bool
    overwrite: bool
    threads: int
    progress: Callable[[float], object] | None


def compare(config: Config, **options: Unpack[Options]) -> Result:
    """Train the sampled agents, and set each beside its twin.

    Args:
        config: The path of a config, a model file or a result's folder, or a dict of its keys.
        **options: Any of these.
            overrides: Changes to the config, such as `{"run.seeds": 64}`.
            out: A folder for checkpoints and results. By default nothing is written.
            resume: Go on from the checkpoint in `out`.
            overwrite: Replace a result in `out`.
            threads: The default, 0, is one for each core.
            progress: Is called several times a second with the share that is done.

    Raises:
        ValueError: For bad input, with its place and cause.
        KeyboardInterrupt: After Ctrl-C, once the checkpoint in `out` is saved.

    Other Python threads run meanwhile, and warnings go through the `warnings` module.
    """
    return _run("compare", config, **options)


def train(config: Config, **options: Unpack[Options]) -> Result:
    """Train the sampled agents alone. The arguments are those of `compare`."""
    return _run("train", config, **options)


def solve(config: Config, **options: Unpack[Options]) -> Result:
    """Find the fixed point, and run the twins. The arguments are those of `compare`."""
    return _run("solve", config, **options)


def certify(config: Config, *, seconds: float = 5, **options: Unpack[Options]) -> Result:
    """Bound the joint spectral radius of each twin, or of `{"matrices": [...]}`.

    The search takes about `seconds` at most for each problem. The other arguments are those of
    `compare`.
    """
    return _run("certify", config, seconds, **options)


def tune(config: Config, **options: Unpack[Options]) -> Result:
    """Search each agent's parameters, and compare the best settings on the config's seeds.

    It searches each value written as `{"from": a, "to": b}`, and each step size that is left out.
    The arguments are those of `compare`.
    """
    return _run("tune", config, **options)


def _run(job: str, config: Config, seconds: float = 5, /, **options: Unpack[Options]) -> Result:
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f"{job}() got an unexpected keyword argument {name!r}")
    tree, source = prepared(config) if isinstance(config, Mapping) else (_file_of(config), None)
    changes = options.get("overrides", {})
    return Result(
        _core.run(
            job,
            tree,
            source,
            [f"{key}={_as_yaml(value, key)}" for key, value in changes.items()],
            threads=options.get("threads", 0),
            out=options.get("out"),
            resume=options.get("resume", False),
            overwrite=options.get("overwrite", False),
            seconds=seconds,
            progress=options.get("progress"),
            warn=lambda text: warnings.warn(text, stacklevel=4),
        )
    )


def _file_of(config: str | os.PathLike[str]) -> Path:
    path = Path(config)
    return path / "config.yaml" if (path / "config.yaml").is_file() else path


def _as_yaml(value: object, key: str) -> str:
    return json.dumps(plain(value, key), ensure_ascii=False)
