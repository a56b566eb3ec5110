"""Assembly point by point gives what scikit-fem's plain assembly does."""

import numpy as np
import pytest
import skfem

import gyrofem as gf
from gyrofem.fem.pointwise import PointBasis, point_metrics, table_of
from gyrofem.fullwave import forms
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.problem import Boundaries
from gyrofem.mesh.grading import Grading

FORMS = [("stiffness", "curl"), ("mass", None), ("ferrite_stiffness", "curl"), ("ferrite_mass", None)]


@pytest.mark.parametrize(("name", "order"), [("small_disk", 2), ("small_disk", 3), ("coax_ring", 2)])
def test_cell_matrices_from_metrics_are_those_of_the_form(reference_case, name, order):
    mesh = gf.make_mesh(reference_case(name, {"bias": {"internal": "1250 Oe"}}, at=[1], fineness=0.25))
    random = np.random.default_rng(0)
    grading = Grading(random.random(len(mesh.vertices)) < 0.3, 0.8) if mesh.dimension == 3 else None
    space = Discretisation(mesh, Boundaries(), order=order, grading=grading).space
    cells = random.choice(len(mesh.cells), 12, replace=False)
    plain, points = space.cell_basis(cells), PointBasis(space, cells)
    tensor = random.normal(size=(3, 3, *points.shape))
    for form_name, derivative in FORMS:
        form, table = getattr(forms, form_name), table_of(space.element, derivative)
        metrics = point_metrics(form, points, tensor=tensor.reshape(3, 3, -1))
        dofs, places = np.unique(space.dofs[cells][:, table.functions], return_inverse=True)
        summed = np.zeros((len(dofs), len(dofs)))
        np.add.at(summed, (places[:, :, None], places[:, None, :]), matrices := table.matrices(metrics))
        expected = form.assemble(plain, tensor=skfem.DiscreteField(tensor))
        assert np.abs(summed - expected[dofs][:, dofs]).max() < 1e-12 * abs(expected).max()
        assert np.abs(summed).sum() == pytest.approx(abs(expected).sum(), rel=1e-9)  # no other function takes part
        assert table.diagonals(metrics) == pytest.approx(np.einsum("nii->ni", matrices))
