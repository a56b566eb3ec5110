from itertools import product

import numpy as np
import pytest

from gyrofem.fem.elements import ElementTetN2, ElementTetN3, ElementTriHPlane, ElementTriRevolved
from gyrofem.fem.pointwise import reference_table
from gyrofem.fem.surplus import highest_functions, surplus_of
from gyrofem.mesh.simplices import local_entities

ELEMENTS = ElementTetN2, ElementTetN3, ElementTriHPlane, ElementTriRevolved


def inside(dimension, count=60):
    return np.random.default_rng(0).dirichlet(np.ones(dimension + 1), count).T[1:]


def rank(table):
    return np.linalg.matrix_rank(table.reshape(len(table), -1), 1e-9)


@pytest.mark.parametrize("kind", [ElementTetN2, ElementTetN3])
def test_the_surplus_completes_the_next_order(kind):
    element, points = kind(), inside(3)
    degree = element.maxdeg
    values, curls = (
        np.concatenate([reference_table(one, points, derivative) for one in (element, surplus_of(element))])
        for derivative in (None, "curl")
    )
    order = degree + 1
    assert rank(values) == len(values) == order * (order + 2) * (order + 3) // 2
    powers = [one for one in product(range(order), repeat=3) if sum(one) <= degree]
    potentials = (order + 1) * (order + 2) * (order + 3) // 6 - 1
    assert rank(curls) == len(values) - potentials
    polynomials = np.array([np.outer(np.prod(points.T**one, axis=1), axis) for one in powers for axis in np.eye(3)])
    assert rank(np.concatenate([curls, polynomials])) == len(polynomials)


@pytest.mark.parametrize("kind", ELEMENTS)
def test_a_function_has_no_trace_on_a_facet_that_does_not_hold_its_entity(kind):
    surplus = surplus_of(kind())
    corners = np.eye(3, surplus.dim + 1, 1)
    for facet in local_entities(surplus.dim, surplus.dim):
        spans = corners[:, facet[1:]] - corners[:, facet[:1]]
        points = (corners[:, facet[:1]] + spans @ inside(surplus.dim - 1, 5))[: surplus.dim]
        tangents = np.c_[spans, np.eye(3)[:, surplus.dim :]]
        traces = np.abs(reference_table(surplus, points) @ tangents).max(axis=(1, 2))
        assert [*(traces > 1e-12)] == [set(entity) <= set(facet) for entity in surplus.entities]


@pytest.mark.parametrize("kind", ELEMENTS)
def test_the_curls_are_those_of_the_values(kind):
    surplus, step = surplus_of(kind()), 1e-6
    points = inside(surplus.dim, 4)
    shifts = step * np.eye(3)[:, : surplus.dim, None]
    x, y, z = (
        (reference_table(surplus, points + s) - reference_table(surplus, points - s)).T / (2 * step) for s in shifts
    )
    curls = np.array([y[2] - z[1], z[0] - x[2], x[1] - y[0]]).T
    assert reference_table(surplus, points, "curl") == pytest.approx(curls, abs=1e-7)


def test_the_highest_functions_are_those_that_the_order_below_lacks():
    lower = {*ElementTetN2.functions}
    assert [*highest_functions(ElementTetN3())] == [
        i for i, one in enumerate(ElementTetN3.functions) if one not in lower
    ]
