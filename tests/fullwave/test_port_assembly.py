"""The matrices of a cross-section, against scikit-fem's own loop over the pairs of functions."""

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.fem.helpers import by_parts
from gyrofem.fullwave import forms
from gyrofem.fullwave.ports.assembly import Assembler
from gyrofem.fullwave.ports.trace import Trace
from gyrofem.simulation.stages import Stages


@pytest.mark.parametrize("name", ["microstrip_uniform", "coax_ring"])
def test_a_line_form_by_points_is_the_form_by_pairs(cases, name):
    stages = Stages(gf.load(cases / f"{name}.toml", {"mesh.fineness": 0.4}))
    basis = Trace(stages.grid(stages.base_mesh()).discretisation.space, stages.model.boundaries, "port 1").basis
    tensor = np.random.default_rng(0).normal(size=(3, 3, *basis.dx.shape, 2)) @ [1, 1j]
    uses = [(form, "inverse_permeability", tensor) for form in (forms.line_a, forms.line_p, forms.line_q, forms.line_n)]
    for form, key, values in [*uses, (forms.line_m, "permittivity", tensor[0, 0])]:
        expected = by_parts(lambda part, form=form, key=key: form.assemble(basis, **{key: part}), values)
        assert abs(Assembler(basis).matrix(form, key, values) - expected).max() < 1e-12 * abs(expected).max()
