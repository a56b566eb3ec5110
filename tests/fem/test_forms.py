"""The solvers' answers come from their forms, and our helpers change nothing but the time."""

import numpy as np
import pytest
import skfem
from skfem import helpers as stock

import gyrofem as gf
from gyrofem.fem import helpers
from gyrofem.fullwave import forms
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.problem import Boundaries
from gyrofem.fullwave.system import System, Term
from gyrofem.magnetostatics import forms as static_forms


@pytest.fixture(scope="module")
def space(reference_case):
    mesh = gf.make_mesh(reference_case("small_disk", at=[1], fineness=0.25))
    return Discretisation(mesh, Boundaries(), order=2).space


def test_our_helpers_give_what_scikit_fems_do(space):
    basis, random = space.side_basis(space.topology.outer[:20]), np.random.default_rng(0)
    tensor = random.normal(size=(3, 3, *basis.dx.shape, 2)) @ [1, 1j]

    def integrand(using):
        return lambda u, v, w: using.dot(using.cross(v, w.n), using.mul(w.tensor, using.curl(u)))

    ours = helpers.by_parts(
        lambda part: helpers.cell_matrices(skfem.BilinearForm(integrand(helpers)), basis, tensor=part), tensor
    )
    summed, dofs = np.zeros((basis.N, basis.N), complex), basis.element_dofs.T
    np.add.at(summed, (dofs[:, :, None], dofs[:, None, :]), ours)
    theirs = skfem.BilinearForm(integrand(stock), dtype=complex).assemble(basis, tensor=tensor).toarray()
    assert np.abs(summed - theirs).max() < 1e-12 * np.abs(theirs).max()


def test_the_normals_of_the_outer_sides_obey_gauss_theorem(space):
    flux = skfem.Functional(lambda w: stock.dot(w.x, w.n)).assemble(space.side_basis(space.topology.outer))
    assert flux == pytest.approx(3 * forms.measure.assemble(space.cell_basis(np.arange(len(space.dofs)))), rel=1e-9)


def test_a_term_that_is_added_acts_as_the_material_it_stands_for(reference_case, monkeypatch):
    """The recipe of docs/architecture.md: here −k² ∫ 1.5 v · E in the ferrite."""
    case = reference_case("waveguide_circulator", {"materials.spinel.loss_tangent": 0}, at=[9, 10], fineness=0.4)
    denser = case.replace({"materials.spinel.permittivity": case.get("materials.spinel.permittivity") + 1.5})
    mesh, volume_terms = gf.make_mesh(case), System.volume_terms
    expected = gf.simulate(denser, mesh=mesh).network.s

    def with_one_more(system):
        form = skfem.BilinearForm(lambda u, v, _: 1.5 * stock.dot(v, u))
        blocks = system.discretisation.on_cells(form, mesh.cells_of("ferrite"))
        yield Term("dielectric", blocks, -((2 * np.pi * system.frequencies / 299792458) ** 2))
        yield from volume_terms(system)

    monkeypatch.setattr(System, "volume_terms", with_one_more)
    assert gf.simulate(case, mesh=mesh).network.s == pytest.approx(expected, abs=1e-9)


def test_the_bias_follows_its_source_form(reference_case, monkeypatch):
    case = reference_case("coax_ring", {"bias.refinement": 0.4})
    monkeypatch.setattr(static_forms, "source", skfem.LinearForm(lambda v, _: 0 * v))
    (ring,) = gf.solve_bias(case).summary()["bodies"].values()
    assert ring["mean_field"][2] == pytest.approx(case.bias.applied)  # with no charges there is no demagnetising field
