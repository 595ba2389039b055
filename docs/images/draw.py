"""Draws the manual's pictures into this folder."""

from pathlib import Path

import matplotlib.pyplot as plt

import fcnp_model as fcnp
from fcnp_model import generate, plot

HERE = Path(__file__).parent


def save(figure: plt.Figure, name: str) -> None:
    # So that the same picture is the same file.
    with plt.rc_context({"svg.hashsalt": name, "svg.fonttype": "none"}):
        figure.savefig(HERE / name, metadata={"Date": None})


def plan() -> plt.Figure:
    figure, ax = plt.subplots(figsize=(5.6, 3.4), layout="constrained")
    plot.network(fcnp.solve(fcnp.example("depots")), ax)
    ax.margins(0.1)  # Room for the outermost names.
    # Beside the map, the legend leaves the picture low enough for a first screen.
    legend = ax.get_legend()
    names = [text.get_text() for text in legend.get_texts()]
    figure.legend(legend.legend_handles, names, loc="outside right center", frameon=False)
    legend.remove()
    return figure


def strategies() -> plt.Figure:
    problem = generate.network(100, 500, 8, 12, seed=1)
    figure, rows = plt.subplots(3, figsize=(7.5, 7), layout="constrained")
    for number, ax in enumerate(rows, 1):
        result = fcnp.solve(problem, f"mote{number}", relaxation="compiled", tree=True)
        plot.tree(result, ax)
        ax.set_title(f"Strategy {number}: {result.subproblems} subproblems", loc="left")
    return figure


if __name__ == "__main__":
    save(plan(), "plan.svg")
    save(strategies(), "strategies.svg")
