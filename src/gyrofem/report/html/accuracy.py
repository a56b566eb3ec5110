"""How far to trust a result: its estimated error, and the passes that led to it."""

from dataclasses import astuple

import numpy as np

from gyrofem.report.html.charts import Line, line_chart
from gyrofem.report.html.page import Html, PageSection, columns, element, notice, paragraph, section, table
from gyrofem.simulation import Result
from gyrofem.simulation.error_parts import SOURCES

_DECADES = 3
"""Of the chart's first view, below the largest error."""


def _passes(result: Result) -> Html:
    rows = [
        (
            number,
            f"{one.cells:,}",
            f"{one.unknowns:,}",
            one.factorizations,
            *("–" if error is None else f"{error:.2g}" for error in (one.estimate, one.change)),
        )
        for number, one in enumerate(result.passes, 1)
    ]
    return table(["Pass", "Cells", "Unknowns", "Factorisations", "Estimate", "ΔS"], rows)


def _verdict(result: Result) -> Html:
    settings, estimate = result.case.convergence, result.passes[-1].estimate
    if settings is None:
        return paragraph("This result comes from one mesh. Set convergence.tolerance to refine it to a smaller error.")
    band = " from {} to {}".format(*settings.band) if settings.band else ""
    text = "" if estimate is None else f" The estimated error is up to {estimate:.2g}{band}."
    text += f" The tolerance is {settings.tolerance:g}."
    return notice(f"Converged.{text}", "good") if result.converged else notice(f"NOT converged.{text}", "bad")


def _chart(result: Result) -> list[Html]:
    if result.errors is None or (estimate := result.error_estimate) is None:
        return []
    frequencies, settings = result.network.f / 1e9, result.case.convergence
    lines = [Line("estimate", frequencies, estimate)]
    if not np.allclose(estimate, result.errors.total, rtol=0.01, atol=0):
        lines.append(Line("of the device's own S", frequencies, result.errors.total, colour=4))
    parts = enumerate(zip(SOURCES, astuple(result.errors), strict=True), 1)
    lines += [Line(source, frequencies, part, "dashed", colour) for colour, (source, part) in parts if part.any()]
    if result.mesh_error is not None:
        lines.append(Line("ΔS of the last pass", frequencies, result.mesh_error, colour=5, hidden=True))
    if settings:
        lines.append(Line("tolerance", frequencies, np.full(len(frequencies), settings.tolerance), "dashed", 7))
    view = (min(float(estimate.max()) / 10**_DECADES, float(estimate.min())), None)
    return [line_chart(lines, "Frequency (GHz)", "Error of S", title="Estimated error", y_range=view, log_y=True)]


def accuracy_section(result: Result) -> PageSection:
    meaning = (
        "The estimate is the largest error of a complex entry of S that the RF mesh, the bias mesh and the fast sweep"
        " cause. It gives the intervals in square brackets and the shading on the curves. It does not cover the"
        " materials' data, the tolerances of the parts, or what the model leaves out."
    )
    sweep = "" if result.sweep_error.any() else "Every frequency was solved in full. "
    seconds = ", ".join(f"{stage} {spent:.1f}\xa0s" for stage, spent in result.seconds.items() if spent >= 0.05)
    closing = paragraph(f"{sweep}Symmetry used: {result.mesh.symmetry}." + (f" Time: {seconds}." if seconds else ""))
    text = element("div", paragraph(meaning), _passes(result), closing)
    return section("Accuracy", _verdict(result), columns(text, *_chart(result)))
