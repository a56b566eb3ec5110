"""The plot of a comparison, under the name by which the manual imports it."""

from gyrofem.report.plots.comparison import comparison_figure

__all__ = ["comparison_figure"]
