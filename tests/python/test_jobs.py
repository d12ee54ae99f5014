import copy
import html
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qtarget


def test_a_dict_a_file_and_the_native_command_give_one_summary(garnet, root, tmp_path):
    file = tmp_path / "config.yaml"
    file.write_text(json.dumps(garnet))
    given = copy.deepcopy(garnet)
    native = subprocess.check_output([root / "build/qtarget", "compare", file, "--json"])
    assert qtarget.compare(garnet).summary == json.loads(native)
    assert qtarget.compare(file, threads=1).summary == json.loads(native)
    assert garnet == given


@pytest.mark.parametrize(
    ("job", "part"),
    [(qtarget.train, "sampled"), (qtarget.solve, "reference"), (qtarget.certify, "certificate")],
)
def test_each_job_fills_its_part_of_the_summary(garnet, job, part):
    summary = job(garnet).summary
    assert summary["command"] == job.__name__
    assert all(agent[part] for agent in summary["agents"])


def test_numpy_values_ranges_and_none_mean_what_plain_ones_do(garnet):
    other = garnet | {
        "features": None,
        "gamma": np.float64(0.8),
        "agents": (
            {"type": "dlql", "alpha": 0.1, "name": None},
            {"type": "geometric", "lambda": np.array([0.5, 0.9])},
        ),
        "run": {"samples": 5e3, "seeds": np.int8(4), "records": 10, "theta0": np.zeros(16)},
    }
    assert qtarget.train(other).summary == qtarget.train(garnet).summary
    periods = garnet | {"agents": [{"type": "periodic", "period": range(2, 5)}]}
    assert [a["parameters"]["period"] for a in qtarget.solve(periods).summary["agents"]] == [
        2,
        3,
        4,
    ]


def test_overrides_change_a_config(garnet):
    result = qtarget.train(garnet, overrides={"run.seeds": np.int64(3), "agents.1": None})
    assert [agent["sampled"]["seeds"] for agent in result.summary["agents"]] == [3]


def test_the_golden_pair_has_the_golden_ratio():
    pair = np.array([[[1, 1], [0, 1]], [[1, 0], [1, 1]]])
    found = qtarget.certify({"matrices": pair}).summary["certificate"]
    assert [found["lower"], found["upper"]] == pytest.approx([(1 + 5**0.5) / 2] * 2, rel=1e-6)


def test_curves_are_those_that_are_saved_and_a_folder_runs_again(garnet, tmp_path):
    result = qtarget.compare(garnet)
    result.save(tmp_path)
    saved = pd.read_csv(tmp_path / "curves.csv")
    pd.testing.assert_frame_equal(result.to_frame(), saved, check_dtype=False, rtol=1e-12)
    first = result.summary["agents"][0]
    assert result.curves[first["name"]]["mse"][-1] == first["sampled"]["mse"]
    assert qtarget.Result.load(tmp_path).summary == result.summary
    assert qtarget.compare(tmp_path).summary == result.summary
    with pytest.raises(ValueError, match="holds a result already"):
        result.save(tmp_path)
    result.save(tmp_path, overwrite=True)


def test_a_notebook_gets_the_report_and_names_stay_text(garnet, tmp_path):
    name = '"><b>$\\oops$'
    result = qtarget.compare(garnet | {"agents": [{"type": "dlql", "name": name}]})
    result.save(tmp_path)
    frame = result._repr_html_()
    assert html.unescape(frame.split('srcdoc="')[1].split('"')[0]) == (
        (tmp_path / "report.html").read_text()
    )
    assert "<b>" not in frame
    assert name in repr(result)
    result.plot().figure.canvas.draw()


def test_the_plot_leads_with_the_weighted_error_where_g_is_badly_conditioned():
    result = qtarget.compare(
        {
            "environment": {"type": "table", "transitions": [[0, 0, 1, 1, 1], [1, 0, 0, 1, 2]]},
            "gamma": 0.5,
            "features": {"type": "matrix", "rows": [[0, 0, 1, 0], [1, 0, 0, 0.001]]},
            "agents": [{"type": "dlql", "alpha": 0.1}],
            "run": {"samples": 200, "seeds": 2},
        }
    )
    drawn = result.plot().lines[0].get_ydata()
    np.testing.assert_array_equal(drawn, result.curves["dlql"]["weighted_error"])


def test_the_plot_draws_each_agent_beside_its_twin(garnet):
    result = qtarget.compare(garnet)
    drawn = [line.get_ydata() for line in result.plot().lines]
    expected = [
        y[~np.isnan(y)]
        for c in result.curves.values()
        for y in (np.sqrt(c["mse"]), c["twin_error"], np.sqrt(c["predicted_mse"]))
        if np.isfinite(y).any()
    ]
    for line, values in zip(drawn, expected, strict=True):
        np.testing.assert_array_equal(line, values)
    with pytest.raises(ValueError, match="choose from error"):
        result.plot("episode_return")
    bounds = qtarget.certify({"matrices": [[[0.5]]]}).plot().lines[0].get_xdata()
    assert bounds == pytest.approx([0.5, 0.5])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"agents": [{"type": "dlql", "alhpa": 1}]}, r"agents\[0\]: unknown key 'alhpa'; did you"),
        ({"gamma": float("nan")}, "gamma"),
        ({"gamma": {0.9}}, "gamma: a config cannot hold a set"),
        ({"run": {"seeds": 10**30}}, "run.seeds"),
        ({"run": {"seeds": True}}, "run.seeds"),
        ({"run": {"theta0": np.ones(3)}}, "has 3 weights, but there are 16"),
        ({"environment": 7}, "gymnasium.Env or a function that makes one, not int"),
    ],
)
def test_bad_input_is_a_value_error_that_names_its_key(garnet, change, message):
    with pytest.raises(ValueError, match=message):
        qtarget.train(garnet | change)


def test_a_missing_file_a_loop_and_a_misspelt_keyword_are_refused(garnet, tmp_path):
    with pytest.raises(ValueError, match=r"absent\.yaml"):
        qtarget.train(tmp_path / "absent.yaml")
    with pytest.raises(TypeError, match="'thread'"):
        qtarget.train(garnet, thread=1)
    garnet["run"]["run"] = garnet["run"]
    with pytest.raises(ValueError, match="nested"):
        qtarget.train(garnet)


def test_warnings_point_at_the_caller(garnet):
    with pytest.warns(UserWarning, match="alpha") as caught:
        qtarget.train(garnet | {"agents": [{"type": "dlql", "alpha": 3}]})
    assert caught[0].filename == __file__


def test_another_thread_runs_during_training_and_its_ctrl_c_stops_the_run(garnet):
    # With the GIL held, or without a look at the signals, this run would go on for hours.
    endless = garnet | {"run": {"samples": 1e12, "seeds": 2}}
    # A background job inherits an ignored SIGINT, for which Python installs no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        qtarget.train(endless)
    timer.join()


@pytest.mark.skipif(
    sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2, reason="needs Linux and two cores"
)
def test_a_forked_child_runs_on_as_many_threads_as_its_parent(garnet):
    def threads_at_work():
        before, counts = len(list(Path("/proc/self/task").iterdir())), []

        def count(done):
            counts.append(len(list(Path("/proc/self/task").iterdir())) - before + 1)
            if done > 0:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            endless = garnet | {"run": {"samples": 1e12, "seeds": 64}}
            qtarget.train(endless, threads=2, progress=count)
        return max(counts)

    assert threads_at_work() == 2
    child = multiprocessing.get_context("fork").Process(target=lambda: os._exit(threads_at_work()))
    child.start()
    child.join()
    assert child.exitcode == 2


def test_a_run_that_a_callback_stopped_resumes_to_the_same_result(garnet, tmp_path):
    config = garnet | {"run": {"samples": 5e6, "seeds": 2, "records": 5}}

    def stop(done):
        if 0 < done < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qtarget.train(config, out=tmp_path, progress=stop, threads=1)
    resumed = qtarget.train(config, out=tmp_path, resume=True)
    assert resumed.summary == qtarget.train(config).summary
