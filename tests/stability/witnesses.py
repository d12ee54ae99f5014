"""Certifies the shipped examples and one problem for each method, and rechecks every witness.

witnesses.py QTARGET
"""

import copy
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.dont_write_bytecode = True
sys.path.insert(0, str(ROOT / "tools"))

from check_witness import check  # noqa: E402

COMMAND = sys.argv.pop(1)
AGENTS = [
    {"type": "geometric", "alpha": 0.5, "lambda": 0.7},
    {"type": "two_line", "alpha": 0.5, "lambda": 0.8, "eta": 0.6, "beta": 0.3},
    {"type": "polyak", "alpha": 0.5, "tau": 0.3},
    {"type": "dlql", "alpha": 15},
]


def certify(*arguments):
    """The summary and the witnesses."""
    with tempfile.TemporaryDirectory() as folder:
        command = [COMMAND, "certify", *arguments, "--seconds", "1", "--json", "--out", folder]
        summary = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
        return summary, [json.loads(x.read_text()) for x in Path(folder).rglob("witness*.json")]


def witnesses_of(document, *flags):
    with tempfile.NamedTemporaryFile("w", suffix=".yaml") as file:
        json.dump(document, file)
        file.flush()
        return certify(*flags, file.name)[1]


def garnet(states, features):
    environment = {"type": "garnet", "states": states, "actions": 2, "branching": 2}
    config = {"environment": environment, "gamma": 0.9, "features": features, "agents": AGENTS}
    return witnesses_of({**config, "run": {"boundaries": 1}})


class Witnesses(unittest.TestCase):
    def confirm(self, witnesses):
        """Each holds, and a claim that is 1% too good does not."""
        self.assertTrue(witnesses)
        for witness in witnesses:
            check(witness)
            for key, factor in ("lower", 1.01), ("upper", 0.99), ("bound_factor", 0.5):
                if witness[key]:
                    forged = copy.copy(witness)
                    forged[key] *= factor
                    self.assertRaises(ValueError, check, forged)

    def test_the_examples_show_what_their_names_say(self):
        for name, case, verdicts in [
            ("both_stable", "(i)", "sssss"),
            ("only_pqvi", "(ii)", "uuuss"),
            ("only_dlql", "(iii)", "ssssu"),
            ("neither", "(iv)", "uuuuu"),
            ("window", "a stable window", "usssu"),
            ("hump", "two stable ends", "ssuus"),
        ]:
            with self.subTest(name):
                summary, witnesses = certify(str(ROOT / "configs/stability" / f"{name}.yaml"))
                found = [agent["certificate"]["verdict"] for agent in summary["agents"]]
                self.assertEqual(found, [{"s": "stable", "u": "unstable"}[x] for x in verdicts])
                self.assertIn(case, " ".join(summary["advice"]["findings"]))
                self.confirm(witnesses)

    def test_witnesses_over_a_list_of_policies_hold(self):
        self.confirm(garnet(3, {"type": "random", "size": 2}))

    def test_witnesses_without_a_list_hold(self):
        witnesses = garnet(40, {"type": "random", "size": 3})
        self.confirm(witnesses)
        kinds = {proof["kind"] for witness in witnesses for proof in witness["dense"]["norms"]}
        self.assertEqual(kinds, {"multipliers"})

    def test_witnesses_of_slow_twins_with_two_time_scales_hold(self):
        agents = [
            {"type": "polyak", "alpha": 0.02, "tau": 0.01},
            {"type": "two_line", "alpha": 0.02, "lambda": 0.99, "eta": 1, "beta": 0.01},
        ]
        environment = {"type": "garnet", "states": 400, "actions": 2, "branching": 5}
        config = {"environment": environment, "gamma": 0.8, "agents": agents}
        features = {"type": "random", "size": 48}
        witnesses = witnesses_of({**config, "features": features, "run": {"boundaries": 1}})
        self.confirm(witnesses)
        self.assertEqual([witness["upper"] < 1 for witness in witnesses], [True, True])

    def test_tabular_witnesses_hold(self):
        witnesses = garnet(5, {"type": "tabular"})
        self.confirm(witnesses)
        self.assertTrue(all("sparse" in witness for witness in witnesses))

    def test_a_witness_for_badly_scaled_matrices_holds_those_matrices(self):
        matrices = [[[0.6, 0], [2e5, 0.6]], [[0.6, -6e-7], [0, -0.2]]]
        (witness,) = witnesses_of({"matrices": matrices}, "--matrices")
        self.assertEqual([branch["base"] for branch in witness["dense"]["branches"]], matrices)
        self.confirm([witness])


if __name__ == "__main__":
    unittest.main()
