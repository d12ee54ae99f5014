"""A frame or a series means the same in any order of its rows and columns."""

import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pytest
import yaml

import qtarget

STATES, ACTIONS = ["café", "mill", "no"], ["stay", "go"]
PAIRS = [(state, action) for state in STATES for action in ACTIONS]
RANDOM = np.random.default_rng(0)
P = RANDOM.dirichlet(np.ones(3), size=(2, 3))
R = RANDOM.normal(size=(3, 2))
PHI = RANDOM.normal(size=(6, 2))
START = np.array([0.6, 0.3, 0.1])
D = RANDOM.dirichlet(np.ones(6)).reshape(3, 2)
ROWS = [
    [STATES[s], ACTIONS[a], STATES[t], P[a, s, t], R[s, a]]
    for s in range(3)
    for a in range(2)
    for t in range(3)
]
COLUMNS = ["state", "action", "next_state", "probability", "reward"]
NAMED = {"type": "table", "transitions": ROWS}
BY_PAIR = pd.MultiIndex.from_tuples(PAIRS, names=["state", "action"])


def polars_of(frame):
    return pl.DataFrame(frame.to_dict("list"))


def every_kind(frame):
    return frame, polars_of(frame), polars_of(frame).lazy(), frame.to_records(index=False)


def shuffled(value, seed=1):
    """In an order that is never the first one."""
    order = np.random.default_rng(seed).permutation(len(value))
    return value.iloc[order[::-1] if list(order) == sorted(order) else order]


def solved(environment=NAMED, overrides=None, **rest):
    config = {"environment": environment, "gamma": 0.5, **rest}
    summary = qtarget.solve(config, overrides=overrides or {}).summary
    return [summary["problem"]["optimal_value"], *summary["fixed_point"]["theta"]]


def close(expected):
    return pytest.approx(expected, rel=1e-9)


def test_transitions_are_read_by_their_column_names():
    frame = pd.DataFrame(ROWS, columns=COLUMNS)
    numbered = frame.replace({x: i for names in (STATES, ACTIONS) for i, x in enumerate(names)})
    indexed = frame.set_index(["action", "state"])
    for given in (*every_kind(frame[COLUMNS[::-1]]), *every_kind(numbered[COLUMNS[::-1]]), indexed):
        assert solved({"type": "table", "transitions": given}) == close(solved((P, R)))
        assert solved(overrides={"environment.transitions": given}) == close(solved((P, R)))
    unnamed = pl.DataFrame(numbered.to_numpy(float))
    assert solved({"type": "table", "transitions": unnamed}) == close(solved((P, R)))


def test_a_log_may_have_odd_labels_and_no_state_after_termination():
    columns = ["state", "action", "reward", "next_state", "terminated"]
    rows = [["# 1", "go", 1, "NA", False], ["NA", "go", 2, None, True]]
    for log in (pd.DataFrame(rows, columns=columns), pl.DataFrame(rows, columns, orient="row")):
        assert solved(None, sampling={"type": "dataset", "file": log})[1:] == close([2, 2])


def test_a_log_with_labels_that_are_nearly_the_same_gets_a_warning():
    rows = [["a", "go", 1, "a", False], ["a", "Go", 2, "a", False]]
    with pytest.warns(UserWarning, match="'go' and 'Go' are read as two actions"):
        solved(None, sampling={"type": "dataset", "file": rows})


@pytest.mark.parametrize("seed", range(4))
def test_features_are_read_by_state_and_action(seed):
    frame = shuffled(pd.DataFrame(PHI, BY_PAIR, ["x", "bias"]), seed)
    indexed = frame, frame.swaplevel(), frame.rename_axis([None, None])
    for given in (*indexed, *every_kind(frame.reset_index()[["x", "action", "bias", "state"]])):
        assert solved(features=given) == close(solved(features=PHI))
        assert solved(features={"type": "matrix", "rows": given}) == close(solved(features=PHI))


def test_features_without_labels_go_by_position_unless_their_index_says_otherwise():
    frame = pd.DataFrame(PHI, columns=["x", "bias"])
    assert solved(features=frame) == solved(features=polars_of(frame)) == solved(features=PHI)
    with pytest.raises(ValueError, match="does not give each row's state and action"):
        solved(features=shuffled(frame))


def test_a_start_is_read_by_its_index():
    expected = close(solved({"P": P, "R": R, "start": START}))
    named = shuffled(pd.Series(START, [unicodedata.normalize("NFD", x) for x in STATES]))
    assert solved(NAMED | {"start": named}) == expected
    assert solved(NAMED | {"start": named.to_frame("probability")}) == expected
    assert solved(overrides={"environment.start": named}) == expected
    assert solved({"P": P, "R": R, "start": shuffled(pd.Series(START))}) == expected
    assert solved({"P": P, "R": R, "start": pl.Series(START)}) == expected
    only_last = solved({"P": P, "R": R, "start": [0, 0, 1]})
    assert solved({"P": P, "R": R, "start": pd.Series({2: 1.0})}) == only_last
    with pytest.raises(ValueError, match="unknown state 'mil'"):
        solved(NAMED | {"start": pd.Series({"mil": 1.0})})


def test_a_distribution_may_be_long_or_have_a_column_for_each_action():
    expected = close(solved((P, R), features=PHI, sampling={"distribution": D}))
    series = shuffled(pd.Series(D.ravel(), BY_PAIR))
    wide = shuffled(pd.DataFrame(D, STATES, ACTIONS))[ACTIONS[::-1]]
    long = series.rename("probability").reset_index()
    for given in (series, wide, *every_kind(wide.reset_index(names="state")), *every_kind(long)):
        assert solved(features=PHI, sampling={"distribution": given}) == expected
    assert solved((P, R), features=PHI, sampling={"distribution": pl.DataFrame(D)}) == expected


@pytest.mark.parametrize("labels", [STATES, [0, 1, 2], [1, 2, 10]])
def test_p_and_r_are_aligned_by_their_labels(labels):
    first, second = (pd.DataFrame(layer, labels, labels) for layer in P)
    environment = {
        "P": [first[labels[::-1]], shuffled(second)],
        "R": shuffled(pd.DataFrame(R, labels), 2)[[1, 0]],
        "start": shuffled(pd.Series(START, labels), 3),
    }
    assert solved(environment) == close(solved({"P": P, "R": R, "start": START}))


def test_labels_that_p_does_not_have_are_refused():
    layers = [pd.DataFrame(layer, STATES, STATES) for layer in P]
    with pytest.raises(ValueError, match=r"environment\.R: its labels do not match"):
        solved({"P": layers, "R": pd.DataFrame(R, ["a", "b", "c"])})
    with pytest.raises(ValueError, match="P has no state 'a'"):
        solved({"P": layers, "R": R, "start": pd.Series({"a": 1.0})})


def test_first_weights_are_read_by_feature():
    features = pd.DataFrame(PHI, BY_PAIR, ["x", "bias"])
    for theta0 in (
        pd.Series({"bias": 2.0, "x": 1.0}),
        pd.Series({1: 2.0, 0: 1.0}),
        pl.Series([1.0, 2.0]),
    ):
        learner = qtarget.Learner(NAMED, "dlql", gamma=0.5, features=features, theta0=theta0)
        assert list(learner.weights) == [1, 2]
    with pytest.raises(ValueError, match=r"run\.theta0: its labels do not match"):
        solved(features=features, run={"theta0": pd.Series({"bias": 2.0, "y": 1.0})})


def test_one_agent_needs_no_list():
    for agents in ("dlql", {"type": "dlql", "alpha": None}):
        config = {"environment": NAMED, "gamma": 0.5, "agents": agents, "run": {"boundaries": 2}}
        [agent] = qtarget.solve(config, overrides={"agents.0.alpha": 0.25}).summary["agents"]
        assert agent["parameters"]["alpha"] == 0.25


def test_pyyaml_reads_a_saved_config_as_it_was_meant(tmp_path):
    names = ["no", "1e5", "on", "a\x85b\u2028c\x9f", "2001-01-01", "why?", "\U0001f680"]
    config = {
        "environment": {"type": "table", "transitions": [["no", "on", "no", 1, 1e-7]]},
        "gamma": 1e-5,
        "agents": [{"type": "dlql", "name": name, "alpha": 1e-20} for name in names],
        "run": {"boundaries": 1, "theta0": [-1e22]},
    }
    qtarget.solve(config, out=tmp_path)
    saved = yaml.safe_load((tmp_path / "config.yaml").read_text())
    assert saved["environment"] == config["environment"]
    assert (saved["gamma"], saved["run"]["theta0"]) == (1e-5, [-1e22])
    assert [(a["name"], a["alpha"]) for a in saved["agents"]] == [(x, 1e-20) for x in names]
