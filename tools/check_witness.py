#!/usr/bin/env python3
"""Recompute the bounds in qtarget's witnesses with NumPy alone: check_witness.py FILE...

It works in plain floating point, and accepts a claim that holds to seven digits.
docs/methods/formats.md describes the format.
"""

import itertools
import json
import sys
from collections.abc import Iterator
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
from numpy.linalg import cond, eigvals, eigvalsh, inv, norm

Json = dict[str, Any]
Array = Any
# A rate and a factor: after n steps the error is at most factor * rate**n times the first.
Bound = tuple[float, float]
# A claim is accepted within this factor, since this script does not bound its own rounding.
CLAIM_MARGIN = 1 + 1e-7
# A coefficient of order 1 that is exactly 0 may be stored as a tiny negative number.
SIGN_TOLERANCE = 1e-9


class Dense:
    """The modes base + gain @ [B 0], where B = sum over s of outer(inflow[s], rows[s, action])."""

    def __init__(self, part: Json, bound_rate: float) -> None:
        self.part, self.unit, self.states = part, part["unit"], len(part["states"])
        self.bound_rate = bound_rate / self.unit
        self.entry, self.exit = np.array(part["entry"]), np.array(part["exit"])
        self.size, features = self.entry.shape
        self.inflow = np.reshape(part["inflow"], (self.states, features))
        self.rows = np.reshape(part["rows"], (self.states, part["actions"], features))
        self.rows = np.pad(self.rows, ((0, 0), (0, 0), (0, self.size - features)))

    def mode(self, branch: Json, rows: Array) -> Array:
        switching = branch["gain"] @ self.inflow.T @ rows if self.states else 0
        return (np.array(branch["base"]) + switching) / self.unit

    def listed(self, basis: Array) -> Iterator[tuple[Array, float]]:
        """Each distinct mode in the basis, and how much further away the bound must reach."""
        choices = [list(dict.fromkeys(map(tuple, rows))) for rows in self.rows]
        for branch, rows in itertools.product(self.part["branches"], itertools.product(*choices)):
            yield basis @ self.mode(branch, np.array(rows)) @ inv(basis), self.slack(branch, basis)

    def slack(self, branch: Json, basis: Array) -> float:
        return float(branch["slack"] and branch["slack"] / self.unit * cond(basis))

    def lower(self) -> float:
        modes = [
            self.mode(
                self.part["branches"][x["branch"]], self.rows[range(self.states), x["policy"]]
            )
            for x in self.part["cycle"]
        ]
        if not modes:
            return 0
        radius = max(abs(eigvals(reduce(np.matmul, reversed(modes)))))
        return float(self.unit * radius ** (1 / len(modes)))

    def bound(self, proof: Json) -> Bound:
        basis = np.array(proof["basis"])
        check = {"multipliers": self.multipliers, "tree": self.tree, "polytope": self.polytope}
        rate, factor = check[proof["kind"]](proof, basis, self.exit @ inv(basis))
        return self.unit * rate, float(factor * norm(basis @ self.entry, 2))

    def multipliers(self, proof: Json, basis: Array, out: Array) -> Bound:
        tau, mean = np.array(proof["tau"]), self.rows.mean(axis=1)
        require(min(*tau, *proof["sigma"]) > 0, "a multiplier is not positive")
        delta = (self.rows - mean[:, None]) @ inv(basis)
        spread = np.einsum("s,sai,saj->ij", tau, delta, delta) * (1 - 1 / self.part["actions"])
        rate = 0.0
        for branch, sigma in zip(self.part["branches"], proof["sigma"], strict=True):
            u = basis @ branch["gain"] @ self.inflow.T / self.unit
            a = basis @ self.mode(branch, mean) @ inv(basis)
            joint = np.block([[u / (sigma * tau) @ u.T, a], [a.T, sigma * spread]])
            rate = max(rate, eigvalsh(joint)[-1] + self.slack(branch, basis))
        return rate, float(norm(out, 2))

    def tree(self, proof: Json, basis: Array, out: Array) -> Bound:
        modes = [(a, norm(a, 2), slack) for a, slack in self.listed(basis)]
        pending, inner, rate = [(np.eye(self.size), 0.0, 0)], [], 0.0
        for split in proof["split"]:
            p, error, length = pending.pop()
            size = norm(p, 2) + error
            if split == "1":
                inner.append((size, length))
                pending += [(a @ p, n * error + e * size, length + 1) for a, n, e in modes[::-1]]
            else:
                rate = max(rate, size ** (1 / length))
        require(not pending, "the tree leaves products out")
        overshoot = max(size / max(rate, self.bound_rate) ** length for size, length in inner)
        return rate, overshoot * float(norm(out, 2))

    def polytope(self, proof: Json, basis: Array, out: Array) -> Bound:
        vertices, modes = np.array(proof["vertices"]), list(self.listed(basis))

        def split(points: Array, sums: Json) -> tuple[Array, Array]:
            weights = np.array(sums["weights"])
            require(len(weights) == len(points), "a point has no weights")
            rest = points - np.einsum("pk,pki->pi", weights, vertices[np.array(sums["vertices"])])
            return abs(weights).sum(axis=1), norm(rest, axis=1)

        weight, rest = split(np.eye(self.size), proof["units"])
        require(rest.sum() < 1, "the polytope is flat")
        stretch = norm(weight) / (1 - rest.sum())
        weight, rest = split(np.array([a @ v for v in vertices for a, _ in modes]), proof["images"])
        rest += np.outer(norm(vertices, axis=1), [slack for _, slack in modes]).ravel()
        return max(weight + stretch * rest), stretch * max(norm(vertices @ out.T, axis=1))


class Sparse:
    """Modes over one-hot features. A vector has a row for the target and one for the auxiliary."""

    def __init__(self, part: Json) -> None:
        self.part, self.branches = part, np.array(part["branches"])
        self.reads = np.reshape(part["reads"], (-1, part["actions"]))
        self.values = np.reshape(part["values"], self.reads.shape)
        require(min(self.values.min(), min(part["shares"], default=0)) >= 0, "a share is negative")

    def image(self, branch: Array, x: Array, state_values: Array) -> Array:
        row = np.repeat(range(x.shape[1]), np.diff(self.part["first"]))
        terms = self.part["shares"] * state_values[self.part["next"]]
        return (branch * np.vstack([x, np.bincount(row, terms, x.shape[1])])).sum(axis=1)

    def lower(self) -> float:
        if not self.part["policy"]:
            return 0
        first, chosen = self.branches[0], (range(len(self.reads)), self.part["policy"])
        if "unread" in self.part:
            read = self.reads[chosen][self.values[chosen] > 0]
            require(self.part["unread"] not in read, "the policy reads the weight")
            return float(max(abs(eigvals(first[:, :-1, self.part["unread"]]))))
        x = np.array(self.part["vector"])
        require(x.min() >= 0 and first.min() > -SIGN_TOLERANCE, "an entry is negative")
        image = self.image(first, x, (self.values * x[0, self.reads])[chosen])
        return float(min(image[x > 0] / x[x > 0]))

    def bound(self, proof: Json) -> Bound:
        x = np.array(proof)
        require(x.min() > 0, "the vector is not positive")
        best = (self.values * x[0, self.reads]).max(axis=1)
        rate = max((self.image(abs(branch), x, best) / x).max() for branch in self.branches)
        return rate, float(norm(x[0]) / x.min())


def require(holds: object, complaint: str) -> None:
    if not holds:
        raise ValueError(complaint)


def check(witness: Json) -> str:
    require(witness["format"] == 1, "the format is not 1")
    parts: list[Dense | Sparse] = []
    if "dense" in witness:
        parts.append(Dense(witness["dense"], witness["bound_rate"] or 0))
    if "sparse" in witness:
        parts.append(Sparse(witness["sparse"]))
    lower = max(part.lower() for part in parts)
    bounds = [part.bound(proof) for part in parts for proof in part.part["norms"]]
    upper = min((rate for rate, _ in bounds), default=np.inf)
    require(witness["lower"] <= lower * CLAIM_MARGIN, f"the lower bound is only {lower}")
    if witness["upper"] is not None:
        require(upper <= witness["upper"] * CLAIM_MARGIN, f"the upper bound is only {upper}")
    if witness["bound_rate"] is not None:
        claim = CLAIM_MARGIN * np.array([witness["bound_rate"], witness["bound_factor"]])
        require(any(all(bound <= claim) for bound in bounds), "no norm gives the finite-time bound")
    return f"{lower:.9g} <= JSR <= {upper:.9g}"


def main(names: list[str]) -> None:
    if not names:
        sys.exit(__doc__)
    for name in names:
        try:
            print(f"{name}: {check(json.loads(Path(name).read_text()))}")
        except (OSError, ValueError, LookupError, TypeError, ZeroDivisionError) as error:
            sys.exit(f"{name}: NOT CONFIRMED: {error}")


if __name__ == "__main__":
    main(sys.argv[1:])
