"""Fluctuation plots of recordings' intervals and of lists of numbers."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from braindev.figures import style
from braindev.figures.bursts import title


def fluctuations(points: pd.DataFrame) -> Figure:
    figure, (ax,) = style.panels(1, height=3)
    groups = points.assign(well=points.get("well")).groupby(
        ["file", "well"], dropna=False, sort=False
    )
    for colour, (key, rows) in zip(style.colours(len(groups)), groups, strict=True):
        slope = np.polyfit(np.log(rows.box), np.log(rows.fit), 1)[0]
        label = f"{title(*key)}: {slope:.2f}" if len(groups) <= 16 else None
        ax.loglog(rows.box, rows.fluctuation, ".", color=colour)
        ax.loglog(rows.box, rows.fit, color=colour, lw=0.8, label=label)
    if not len(points):
        style.say_empty(ax, "Too few values")
    ax.set(xlabel="Box size n", ylabel="F(n)")
    style.shared_legend(figure, "Exponent")
    return figure
