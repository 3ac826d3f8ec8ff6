"""Draws docs/images/fusion.png: why an average is not the best estimate, on a simulated site.

python benchmarks/fusion_picture.py
"""

import matplotlib.pyplot as plt
import numpy as np
from harness import ROOT
from support.sites import errors_of, weigh_site
from weighing import LEARNING_VEHICLES, SEEDS, scenario

MEAN, FUSED, INK = "#d55e00", "#0072b2", "#222222"


def draw() -> None:
    site = weigh_site(scenario(SEEDS[0]))
    passes, later = site.passes, np.arange(len(site.passes)) >= LEARNING_VEHICLES
    true_kg, fused_kg, mean_kg = passes.reference_axle_kg, passes.vehicles.axle_kg, np.nanmean(site.readings_kg, axis=1)
    # The lane is not calibrated; its scale is the same for both methods, and is taken out.
    scale = np.mean(mean_kg / true_kg)
    readings_kg, fused_kg, mean_kg = site.readings_kg / scale, fused_kg / scale, mean_kg / scale
    whole = np.flatnonzero(np.repeat(later, passes.vehicles.axles) & np.isfinite(site.readings_kg).all(axis=1))
    # An axle on which the two differ more than on 19 in 20.
    axle = whole[np.argsort(abs(mean_kg / fused_kg - 1)[whole])[len(whole) * 19 // 20]]
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    left.plot(np.arange(1, 17), readings_kg[axle], "o-", color="#888888", linewidth=1, label="readings")
    for kg, name, colour, style in (
        (true_kg, "true load", INK, ":"),
        (mean_kg, "mean", MEAN, "--"),
        (fused_kg, "fused", FUSED, "-"),
    ):
        left.axhline(kg[axle], color=colour, linestyle=style, label=f"{name}: {kg[axle]:,.0f} kg")
    left.set(
        title="One axle: the strips see part of a bounce",
        xlabel="strip, 1 m apart",
        ylabel="load (kg)",
        xticks=range(1, 17, 3),
    )
    for kg, name, colour, style in ((mean_kg, "mean", MEAN, "--"), (fused_kg, "fused", FUSED, "-")):
        error = 100 * errors_of(passes, kg, later)[0]
        label = f"{name}: σ = {error.std():.2f}%"
        right.hist(
            error, np.linspace(-4, 4, 65), histtype="step", color=colour, linestyle=style, linewidth=1.5, label=label
        )
    right.set(title=f"{later.sum():,} trucks (simulated)", xlabel="gross-weight error (%)", ylabel="trucks")
    for axes in (left, right):
        axes.margins(y=0.3)
        axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper left")
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(ROOT / "docs/images/fusion.png", dpi=110)


if __name__ == "__main__":
    draw()
