from dataclasses import replace
from math import factorial

import numpy as np
import pytest
import skfem
from scipy.sparse.linalg import eigsh, spsolve
from scipy.special import jn_zeros
from skfem.helpers import curl, dot

from gyrofem.fem.bases import functions_of
from gyrofem.fem.elements import ElementTetN2
from gyrofem.fem.quadrature import rule
from gyrofem.fullwave.assembly import Assembly
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.problem import Boundaries
from gyrofem.linalg import Factorizer
from gyrofem.mesh.generation.fullwave import generate
from gyrofem.mesh.geometry.scene import WALL, Part, Scene, Sizes
from gyrofem.mesh.geometry.shapes import Cylinder
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh, control_points, local_entities
from gyrofem.mesh.surfaces import name_boundary

METAL = Boundaries(perfect=(WALL,))


def cube(divisions, bend):
    """The unit cube, with shuffled vertex numbers, and inner cells that a smooth map has bent."""
    grid = skfem.MeshTet.init_tensor(*[np.linspace(0, 1, divisions + 1)] * 3)
    number = np.random.default_rng(0).permutation(grid.nvertices)
    corners, edges = grid.p.T[grid.t.T], local_entities(3, 2)
    nodes = np.concatenate([corners, corners[:, edges].mean(axis=2)], axis=1)
    nodes += bend * np.prod(np.sin(np.pi * nodes), axis=-1, keepdims=True) * [1.0, -0.7, 0.4]
    region, twin = np.zeros(grid.nelements, int), np.full(grid.nvertices, -1)
    return name_boundary(Mesh(number[grid.t.T], control_points(nodes, edges), region, ("air",), {}, twin).in_order())


def exact(points):
    """A field with no tangential part on the cube, for which curl curl u = 2π²u; and its curl."""
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.pi * points), np.cos(np.pi * points)
    return np.array([sy * sz, sx * sz, sx * sy]), np.pi * np.array([sx * (cy - cz), sy * (cz - cx), sz * (cx - cy)])


def matrices(discretisation):
    blocks = discretisation.stiffness["air"], discretisation.mass["air"]
    assemblies = [Assembly(discretisation, 0) for _ in blocks]
    for assembly, one in zip(assemblies, blocks, strict=True):
        assembly.add(one)
    return [discretisation.matrix(assembly.values.real) for assembly in assemblies]


def errors(mesh, order):
    """Of u and of curl u, in curl curl u + u = f."""
    discretisation = Discretisation(mesh, METAL, order=order)
    basis, spread = discretisation.space.cell_basis(np.arange(len(mesh.cells))), discretisation.spread(0).real
    field, rotation = exact(np.array(basis.global_coordinates()))
    load = skfem.LinearForm(lambda v, _: (2 * np.pi**2 + 1) * dot(field, v)).assemble(basis)
    solution = spread @ Factorizer(sum(matrices(discretisation))).solve(spread.T @ load)
    local = solution[basis.element_dofs.T, None]
    value, derivative = ((functions_of(basis, name) @ local)[..., 0] for name in (None, "curl"))
    return np.sqrt([np.sum(difference**2 * basis.dx) for difference in (value - field, derivative - rotation)])


@pytest.mark.parametrize("bend", [0.0, 0.12], ids=["straight", "curved"])
@pytest.mark.parametrize(("order", "coarse", "fine"), [(2, 4, 8), (3, 4, 6)])
def test_the_field_and_its_curl_converge_at_the_order_of_the_element(bend, order, coarse, fine):
    rates = np.log(errors(cube(coarse, bend), order) / errors(cube(fine, bend), order)) / np.log(fine / coarse)
    assert rates == pytest.approx([order, order], rel=0.075)


def test_a_graded_cell_keeps_its_shape_and_integrates_a_singular_field():
    mesh = cube(2, 0.12)
    on_edge = (mesh.vertices[:, :2] == 0).all(axis=1)

    def integrals(grading):
        basis = Discretisation(mesh, METAL, order=3, grading=grading).space.cell_basis(np.arange(len(mesh.cells)))
        return basis.dx.sum(axis=1), skfem.Functional(lambda w: 1 / np.hypot(*w.x[:2])).assemble(basis)

    (volumes, plain), (graded_volumes, graded) = integrals(None), integrals(Grading(on_edge, 0.99))
    assert graded_volumes == pytest.approx(volumes, rel=2e-3)
    exact = 2 * np.arcsinh(1)  # of 1/r over the unit square
    assert abs(graded - exact) < 0.3 * abs(plain - exact)


def test_curved_cells_give_a_round_cavity_its_resonance():
    def error(per_circle, straighten=False):
        sizes = Sizes((("air", 2 * np.pi / per_circle),), (), 1.0, per_circle)
        mesh = generate(Scene((Part("air", (Cylinder(1.0, 0.6),), encloses=True),)), sizes)
        if straighten:
            mesh = replace(mesh, control=control_points(mesh.corners, local_entities(3, 2)))
        stiffness, mass = matrices(Discretisation(mesh, METAL))
        return abs(np.sqrt(eigsh(stiffness, 1, mass, sigma=5.5)[0][0]) / jn_zeros(0, 1)[0] - 1)

    assert error(24) < error(12) < 2e-4
    assert error(24, straighten=True) > 3e-3


def test_the_element_gives_the_same_system_on_scikit_fems_own_mesh_and_unknowns():
    mesh = cube(3, 0.0)
    basis = skfem.Basis(skfem.MeshTet(mesh.vertices.T, mesh.cells.T), ElementTetN2(), intorder=4)
    matrix = skfem.BilinearForm(lambda u, v, _: dot(curl(u), curl(v)) + dot(u, v)).assemble(basis)
    load = skfem.LinearForm(lambda v, w: dot(exact(np.array(w.x))[0], v)).assemble(basis)
    free = basis.complement_dofs(basis.get_dofs())
    theirs = load[free] @ spsolve(matrix[free][:, free].tocsc(), load[free])
    ours = sum(matrices(Discretisation(mesh, METAL)))
    assert np.linalg.eigvalsh(ours.toarray()) == pytest.approx(np.linalg.eigvalsh(matrix[free][:, free].toarray()))
    assert theirs == pytest.approx(0.75 / (2 * np.pi**2 + 1), rel=0.01)


def test_the_element_refuses_unsorted_cells():
    mesh = skfem.MeshTet()
    with pytest.raises(ValueError, match="ascending"):
        skfem.Basis(skfem.MeshTet(mesh.p, np.sort(mesh.t, axis=0)[::-1]), ElementTetN2())


@pytest.mark.parametrize(("order", "degree"), [(2, 5), (3, 6)])
def test_the_quadrature_is_exact_to_its_degree(order, degree):
    points, weights = rule(3, order)
    points = np.vstack([1 - points.sum(axis=0), points]).T
    assert min(points.min(), weights.min()) > 0
    for powers in (powers for powers in np.ndindex((degree + 1,) * 4) if sum(powers) == degree):
        integral = np.prod([factorial(power) for power in powers]) / factorial(degree + 3)
        assert weights @ np.prod(points**powers, axis=1) == pytest.approx(integral, rel=1e-13)
