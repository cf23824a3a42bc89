"""Runs and recordings on the same axes."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from braindev.figures import style
from braindev.tables.common import MEASURES


def side_by_side(rows: pd.DataFrame) -> Figure:
    figure, axes = style.panels(len(MEASURES), columns=3, height=1.9)
    groups = list(rows.groupby("source"))
    for ax, measure in zip(axes, MEASURES, strict=True):
        for place, (_, own) in enumerate(groups):
            spread = np.linspace(-0.2, 0.2, len(own) + 2)[1:-1]
            ax.scatter(place + spread, own[measure], 12, style.PALETTE[place], lw=0)
        ax.set_xticks(range(len(groups)), [str(name) for name, _ in groups])
        ax.set(xlim=(-0.5, len(groups) - 0.5), ylabel=style.name_of(measure))
    return figure
