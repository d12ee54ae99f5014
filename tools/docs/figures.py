"""Draws the guide's plots into docs/images. It needs the Python package, with matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes

import qtarget

ROOT = Path(__file__).resolve().parents[2]
RESCUE = ROOT / "configs/studies/rescue.yaml"
BLUE, ORANGE = "#0072b2", "#d55e00"


def draw_target(ax: Axes) -> None:
    """One state that pays 1 for ever, so that each copy of the target raises the goal."""
    agent = {"type": "geometric", "alpha": 0.1, "lambda": 0.97}
    learner = qtarget.Learner({"states": 1, "actions": 1}, agent, gamma=0.9, seed=3)
    online, target = [], []
    for _ in range(200):
        online.append(learner.q(0)[0])
        target.append(learner.weights[0])
        learner.observe(0, 0, 1, 0)
    ax.plot(online, color=BLUE, label="weight θ")
    ax.plot(target, color=ORANGE, drawstyle="steps-post", label="target weight")
    ax.set(title="A target is copied now and then", xlabel="updates", ylabel="weight")


def draw_lambdas(ax: Axes) -> None:
    labels = {0: "λ = 0 (DLQL)", 0.9: "0.9", 0.99: "0.99", 0.999: "0.999", 1: "1 (PQVI)"}
    agents = [{"type": "averaged", "alpha": 0.02, "lambda": value} for value in labels]
    overrides = {"agents": agents, "run": {"boundaries": 100_000, "records": 100_000}}
    curves = qtarget.solve(RESCUE, overrides=overrides).curves.values()
    for k, (label, curve) in enumerate(zip(labels.values(), curves, strict=True)):
        colour = plt.get_cmap("viridis")(k / 4.6)
        ax.loglog(curve["boundaries"][1:], curve["twin_error"][1:], color=colour, label=label)
    ax.set(title="λ runs from DLQL to PQVI", xlabel="boundaries", ylabel="the twin's error")
    ax.set(xlim=(1, 2e4), ylim=(1e-2, 1e6))


def draw_twin(ax: Axes) -> None:
    curve = qtarget.compare(RESCUE).curves["geometric"]
    ax.semilogy(curve["samples"], curve["mse"] ** 0.5, color=BLUE, label="sampled agent")
    ax.semilogy(curve["samples"], curve["twin_error"], "--", color=BLUE, label="its twin")
    ax.set(title="Noise stops the agent, but not its twin", xlabel="samples", ylabel="error")
    ax.set(ylim=(1e-2, 50), xlim=(0, 80_000), xticks=[0, 40_000, 80_000])


def main() -> None:
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), layout="constrained")
    for ax, draw in zip(axes, [draw_target, draw_lambdas, draw_twin], strict=True):
        draw(ax)
        ax.legend(frameon=False, loc="upper right" if draw is draw_twin else "upper left")
        ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs/images/idea.png", dpi=120)

    qtarget.compare(RESCUE, overrides={"run.samples": 25_000}).plot("split")
    plt.savefig(ROOT / "docs/images/split.png", dpi=120)


if __name__ == "__main__":
    main()
