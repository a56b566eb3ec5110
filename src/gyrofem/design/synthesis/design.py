"""From a request to a complete case."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from gyrofem.case import Case, dumps
from gyrofem.design.closed_form.junctions import DiskJunction
from gyrofem.design.goals import Specification
from gyrofem.design.plan import goals_path, goals_text
from gyrofem.design.synthesis.biasing import Biasing
from gyrofem.design.synthesis.drafting import Bounds, draft
from gyrofem.design.synthesis.family import Candidate, best_of
from gyrofem.design.synthesis.limits import closed_side, gyrotropy, shortfall, worst_figures
from gyrofem.design.synthesis.planar import planar_families
from gyrofem.design.synthesis.post import post_families
from gyrofem.design.synthesis.request import Request, Side
from gyrofem.errors import InputError, warn
from gyrofem.files import write_text
from gyrofem.simulation import Workspace, solve_bias
from gyrofem.units import OERSTED

_log = logging.getLogger(__name__)
_AMPLE = {"stripline": 4.0, "microstrip": 6.0, "waveguide": 3.0}
"""The margin in dB that leaves room for the closed form's error, so that no more intricate junction is tried."""
_ENOUGH = 1.0
_WITHIN_REACH = -1.0
"""A closed form that misses by less may still be tuned to the goals."""
_MOST_UNSATURATED = 0.2
_STOCK = {"saturation": OERSTED, "height": 1e-3, "permittivity": 1.0}


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """A first design. Its figures come from closed forms; `optimize` makes them hold for the full chain."""

    case: Case
    specification: Specification
    bounds: Bounds
    """The keys to tune, with their ends."""
    figures: dict[str, float]
    """The worst isolation, insertion loss and return loss over the band, in dB."""
    suggested_saturation: float | None
    """In A/m: the saturation that suits the specification best."""
    lines: tuple[tuple[str, str], ...]
    """What was chosen, as labels and text."""

    def save(self, path: str | Path) -> tuple[Path, Path]:
        """Write the case, and beside it the goals file that `gyrofem optimize` reads."""
        path = Path(path)
        heading = "".join(f"# {line}\n" for line in repr(self).splitlines())
        write_text(path, f"{heading}\n{dumps(self.case.replace({'name': path.stem}), path.parent)}")
        write_text(goals_path(path), goals_text(self.specification, self.bounds))
        return path, goals_path(path)

    def __repr__(self) -> str:
        width = max(len(label) for label, _ in self.lines)
        return "\n".join(f"{label:<{width}}  {text}" for label, text in self.lines)


def _sides(request: Request) -> list[Biasing]:
    sides: tuple[Side, ...] = (request.bias,) if request.bias else ("below", "above")
    return [Biasing.of(request, side) for side in sides]


def _choose(request: Request) -> Candidate | None:
    """The plainest junction with an ample margin, or else the best. The second side is tried if the first is poor."""
    found: list[Candidate] = []
    for biasing in _sides(request):
        for family in (post_families if request.technology == "waveguide" else planar_families)(biasing):
            found.append(best_of(family))
            _log.info("%s: a margin of %.1f dB", _kind(found[-1]), found[-1].margin)
            if found[-1].margin >= _AMPLE[request.technology]:
                return found[-1]
        if any(one.margin >= _ENOUGH for one in found):
            break
    return max(found, key=lambda one: one.margin - min(one.family.handicap, max(one.margin, 0) / 2), default=None)


def _rounded(candidate: Candidate) -> Candidate:
    """With what comes from stock fixed at two digits, and the rest adjusted to that."""
    family, values = candidate.family, dict(candidate.values)
    fixed = {}
    for name in _STOCK.keys() & values.keys():
        low, high = family.ranges[name]
        size = _STOCK[name] * 10 ** (math.floor(math.log10(values[name] / _STOCK[name])) - 1)
        rounded = round(values[name] / size) * size
        values[name] = low if low == high else rounded - size * (rounded > high * (1 + 1e-9))
        fixed[name] = values[name], values[name]
    return best_of(replace(family, ranges=family.ranges | fixed, starts=lambda: [values]))


def _kind(candidate: Candidate) -> str:
    coarse_model, family = candidate.coarse_model, candidate.family
    if isinstance(coarse_model, DiskJunction):
        kind = f"a disk with {len(coarse_model.arm) - 1} matching section{'s' if len(coarse_model.arm) > 2 else ''}"
    else:
        kind = (
            f"a post in a sleeve of permittivity {coarse_model.sleeve[1]:.3g}" if coarse_model.sleeve else "a bare post"
        )
    return f"{kind}, {candidate.values['saturation'] / OERSTED:.0f} G, {family.biasing.side} resonance"


def _refusal(request: Request, best: Candidate | None, freed: Candidate | None) -> InputError:
    reasons = [closed_side(biasing) for biasing in _sides(request) if biasing.ranges() is None]
    reasons += shortfall(best) if best else []
    if freed and freed.margin >= 0:
        reasons.append(f"With the ferrite left open, it can be met: by {_kind(freed)}.")
    else:
        kept = [key for key in ("bias", "height", "dielectric") if getattr(request, key)]
        reasons.append(f"Narrow the band or ease the limits{', or leave open: ' if kept else ''}{', '.join(kept)}.")
    verdict = f"this specification cannot be met{' by any junction that was tried' if best else ''}."
    return InputError("\n  ".join([verdict, *reasons]))


def _lines(best: Candidate, case: Case, suggested: float | None, workspace: Workspace) -> Iterator[tuple[str, str]]:
    request, device, bias = best.family.biasing.request, case.device, solve_bias(case, workspace)
    yield "Junction", f"{request.technology}; {_kind(best)}"
    yield "Radius", str(case.get("device.radius"))
    if isinstance(best.coarse_model, DiskJunction):
        yield "Substrate", f"{case.get('device.substrate')}, {case.get('device.height')} high"
        yield "Arms", ", then ".join(f"{one.width} × {one.length}" for one in case.get("device.arm"))
        yield "Ports", f"{request.specification.impedance}, in which the figures hold"
        if getattr(device, "housing", None) == "open":
            yield "Housing", "open, since a closed one would resonate near the band; line it with absorber"
    elif ring := case.get("device.ring"):
        yield "Sleeve", f"{ring.material}, radius {ring.radius}, in {request.guide_size}"
    if request.metal or request.metal_thickness:
        text = f", {request.metal_thickness} thick" if request.metal_thickness else ""
        left_out = "; the closed form leaves out its loss" if request.technology == "waveguide" else ""
        yield "Metal", f"{device.metal or 'perfect'}{text}{left_out}"
    if suggested:
        yield (
            "Suggested 4πMs",
            f"{suggested / OERSTED:.0f} G" + ("; its other values are assumed" if not request.ferrite else ""),
        )
    body = bias.summary()["bodies"][bias.ferrites[0]]
    yield "Internal field", f"{body['mean_field'][2] / OERSTED:.0f} Oe; κ/μ = {gyrotropy(best):.2f} at the centre"
    if magnets := case.bias.magnets:
        size = f"{len(magnets)} of {magnets[0].material}, radius {magnets[0].radius}, height {magnets[0].height}"
        yield "Magnets", f"{size}; {body['unsaturated_share']:.0%} of the ferrite is unsaturated"
        if body["unsaturated_share"] > _MOST_UNSATURATED:
            warn("much of the ferrite is unsaturated, which the closed form leaves out; tuning has further to go")
    figures = ", ".join(f"{name.replace('_', ' ')} {figure:.3g} dB" for name, figure in worst_figures(best).items())
    yield "Closed form", f"{figures}, from {request.band[0]} to {request.band[1]}"


def synthesize(**keys: Any) -> Design:
    """A first design of a circulator, from closed forms.

    The keys are those of `gyrofem design`. A quantity is text with its unit. A material is a name in the library, a
    file or a `Material`.

    Args:
        **keys: Of these, `band` and `technology` are required.

            - `band`: its lower end and its upper, such as ["9 GHz", "11 GHz"].
            - `technology`: "stripline", "microstrip" or "waveguide".
            - `isolation`: the least, in dB. Default 20.
            - `return_loss`: the least, in dB. Default: the isolation.
            - `insertion_loss`: the greatest, in dB. Default 1.
            - `sense`: the ports in the order that power must take. Default (1, 2, 3).
            - `ferrite`: by default, one with the saturation that suits the specification.
            - `dielectric`: the substrate, or in a waveguide the post's sleeve. Default: one from the library.
            - `magnet`: default "SmCo". None gives a uniform internal field in place of magnets.
            - `bias`: "below" or "above" ferromagnetic resonance. Default: below, if that works.
            - `height`: of the substrate, or of each layer of a stripline, such as "0.635 mm".
            - `impedance`: of the system that the strips lead to. Default "50 ohm".
            - `metal`: of all conductors. Default: perfect metal.
            - `metal_thickness`: of the strips and the disk, such as "17 um". Default: thin.
            - `guide`: a standard size, such as "WR-90". Default: the one that suits the band.

    Returns:
        The design: its `case`, the `specification` and `bounds` that `optimize` takes, and its worst `figures` over
        the band, in dB.

    Raises:
        InputError: With the reasons, if the limits cannot be met.

    Example:
        >>> import gyrofem as gf
        >>> design = gf.synthesize(band=["9.8 GHz", "10.2 GHz"], technology="stripline", magnet=None)
        >>> print(f"radius {design.case.device.radius * 1e3:.0f} mm, isolated: {design.figures['isolation'] > 20}")
        radius 2 mm, isolated: True
    """
    request = Request(**keys)
    best = freed = _choose(request)
    if request.ferrite:
        _log.info("with the ferrite left open, to suggest a saturation:")
        freed = _choose(request.model_copy(update={"ferrite": None}))
    if best is None or best.margin < _WITHIN_REACH:
        raise _refusal(request, best, freed if request.ferrite else None)
    best = _rounded(best)
    if not request.ferrite:
        freed = best
    elif freed:
        freed = _rounded(freed)
    if best.margin < _ENOUGH:
        warn(" ".join(["the specification is at the limit of this junction, so tuning may miss it.", *shortfall(best)]))
    workspace = Workspace()
    tables, bounds = draft(best, workspace)
    case, suggested = Case(**tables), freed.values["saturation"] if freed else None
    return Design(
        case,
        request.specification,
        bounds,
        worst_figures(best),
        suggested,
        tuple(_lines(best, case, suggested, workspace)),
    )
