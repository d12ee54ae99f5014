"""The result of compare, train, solve, certify or tune."""

from __future__ import annotations

import html
import json
import os
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qtarget import _core

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    import numpy as np
    import pandas as pd
    from matplotlib.axes import Axes
    from numpy.typing import NDArray

    from qtarget._plots.source import Source


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The numbers and texts of nested dicts, under keys joined by dots."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= _flattened(value, f"{prefix}{key}.")
        elif value is not None and not isinstance(value, list):
            flat[prefix + key] = value
    return flat


class Result:
    """The result of a run. It prints as a table, and a notebook shows its report."""

    def __init__(self, core: _core.Result) -> None:
        self._core = core

    @classmethod
    def load(cls, folder: str | os.PathLike[str]) -> Result:
        """Read a folder that `save` or the command wrote."""
        return cls(_core.Result.load(folder))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The contents of summary.json. A figure that is not known is None."""
        summary: dict[str, Any] = json.loads(self._core.summary_json())
        return summary

    @cached_property
    def curves(self) -> dict[str, dict[str, NDArray[np.float64]]]:
        """`curves[agent][column]`, for the columns of curves.csv. What is not known is NaN."""
        if self.problems:
            count = len(self.problems)
            raise ValueError(f"this result has {count} problems; use problems[k].curves")
        return self._core.curves()

    @cached_property
    def problems(self) -> list[Result]:
        """The result of each problem. It is empty for a config with only one."""
        return [Result(core) for core in self._core.problems()]

    def to_frame(self) -> pd.DataFrame:
        """The curves in one pandas frame, with a row for each agent and recorded point.

        With many problems, every frame begins with the problem's number and its settings.
        """
        if self.problems:
            return self._for_each_problem(Result.to_frame)
        return self._frame_of(self.curves)

    def episodes_frame(self) -> pd.DataFrame:
        """The learning curves by episode, as in episodes.csv. Only `epsilon_greedy` has any."""
        if self.problems:
            return self._for_each_problem(Result.episodes_frame)
        return self._frame_of(self._core.episodes())

    def _frame_of(self, agents: dict[str, dict[str, NDArray[np.float64]]]) -> pd.DataFrame:
        import pandas as pd

        types = {agent["name"]: agent["type"] for agent in self.summary["agents"]}
        frames = [
            pd.DataFrame({"agent": name, "type": types[name], **columns})
            for name, columns in agents.items()
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def scores_frame(self) -> pd.DataFrame:
        """The final figures, with a row for each agent.

        The columns are the agent's keys in the summary, such as `parameters.alpha` and
        `sampled.mse`, without the lists of weights. `score` is what the agent is ranked by, and
        `rank` counts from 1.
        """
        import pandas as pd

        if self.problems:
            return self._for_each_problem(Result.scores_frame)
        order = (self.summary["ranking"] or {}).get("order", [])
        ranks = {
            rank["agent"]: {"rank": place, "score": rank["score"]["value"]}
            for place, rank in enumerate(order, start=1)
        }
        rows = [
            {"agent": agent["name"]} | ranks.get(agent["name"], {}) | _flattened(agent)
            for agent in self.summary["agents"]
        ]
        return pd.DataFrame(rows).drop(columns="name", errors="ignore")

    def trials_frame(self) -> pd.DataFrame:
        """The settings that `tune` tried, with a row for each and a column for each parameter.

        `score` is NaN where a seed diverged. A `finalist` was scored on more seeds, and new ones.
        """
        import pandas as pd

        if self.problems:
            return self._for_each_problem(Result.trials_frame)
        frames = []
        for agent in self.summary.get("tuning", {}).get("agents", []):
            scores = pd.Series(agent["scores"], dtype=float)
            columns = {"agent": agent["name"], "score": scores}
            columns["finalist"] = scores.index >= len(scores) - agent["finalists"]
            columns |= {parameter["name"]: parameter["values"] for parameter in agent["parameters"]}
            frames.append(pd.DataFrame(columns))
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    def _for_each_problem(self, frame_of: Callable[[Result], pd.DataFrame]) -> pd.DataFrame:
        import pandas as pd

        frames = []
        for number, problem in enumerate(self.problems):
            frame = frame_of(problem)
            labels = {"problem": number} | problem.summary.get("settings", {})
            frames.append(pd.concat([pd.DataFrame(labels, index=frame.index), frame], axis=1))
        return pd.concat(frames, ignore_index=True)

    @property
    def figures(self) -> list[str]:
        """The names of the figures that `plot` can draw of this result."""
        from qtarget._plots import drawings

        return list(drawings(self._source()))

    def plot(
        self,
        figure: str | None = None,
        *,
        ax: Axes | None = None,
        agent: str | None = None,
        parameter: str | None = None,
        settings: Mapping[str, Any] | None = None,
    ) -> Axes:
        """Draw one of `figures` with matplotlib, by default the one that the report leads with.

        The figures are those of the report, such as "error", "ratio", "ranking", "split", "sweep",
        "tuning" and "stability". Twins are dashed, and predictions dotted.

        With `agent`, only the agent of that name is drawn, and "ratio" takes it as the baseline.
        `parameter` picks the x axis of "sweep" and "tuning". `settings`, such as {"gamma": 0.9},
        picks a part of many problems.
        """
        from qtarget._plots import draw

        source = self._source(agent, parameter, settings)
        return draw(source, figure, ax, common_errors=self._core.shows_common_errors())

    def _source(self, *choices: Any) -> Source:
        from qtarget._plots.source import Source

        return Source(self.summary, self._core.curves(), self._core.episodes(), *choices)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the files that the command writes, report.html among them."""
        self._core.save(folder, overwrite)

    def __repr__(self) -> str:
        return self._core.table().rstrip()

    def _repr_html_(self) -> str:
        # A frame keeps the report's styles and scripts apart from the notebook's.
        return (
            f'<iframe title="qtarget report" srcdoc="{html.escape(self._core.report_html())}" '
            'sandbox="allow-scripts allow-downloads" '
            'style="width: 100%; height: 800px; border: 0; background: white"></iframe>'
        )
