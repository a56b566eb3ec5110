"""The size of a factorisation, without doing it."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from gyrofem.arrays import Array
from gyrofem.linalg.dissection import flow_order
from gyrofem.linalg.metis_signals import keeping_signals


def find_pymetis() -> Any:
    """None if it is absent or too old. pip checks its version only where it has wheels, and conda has it elsewhere."""
    try:
        import pymetis
    except ImportError:
        return None
    return pymetis if getattr(pymetis, "version_tuple", ()) >= (2025, 2) else None


def dissection_order(matrix: Any) -> Array:
    """A nested-dissection order for a structurally symmetric matrix: METIS's, if pymetis is installed."""
    graph = csr_array(matrix, copy=True)
    graph.setdiag(0)
    graph.eliminate_zeros()
    if not graph.nnz:
        return np.arange(graph.shape[0])
    if (pymetis := find_pymetis()) is None:
        return flow_order(graph)
    adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
    return np.asarray(keeping_signals(lambda: pymetis.nested_dissection(adjacency))[0])


def factor_entries(graph: Any) -> int:
    """The entries of L and U together, by symbolic elimination in that order. Meant for small graphs."""
    graph = csr_array(graph + graph.T)
    order = dissection_order(graph)
    upper = triu(graph[order][:, order], k=1, format="csr")
    inherited: dict[int, set[int]] = {}
    total = 0
    for row, own in enumerate(np.split(upper.indices, upper.indptr[1:-1])):
        reach = inherited.pop(row, set())
        reach.update(own.tolist())
        total += 2 * len(reach) + 1
        if reach:
            reach.remove(parent := min(reach))
            smaller, larger = sorted((reach, inherited.get(parent, set())), key=len)
            larger.update(smaller)
            inherited[parent] = larger
    return total


def factor_bytes(backend: str, entries: float, fill: float, is_single: bool) -> float:
    """What a factorisation of a complex matrix holds beside that matrix: a scaled copy, index arrays and factors."""
    value = 8 if is_single else 16
    if backend == "pardiso":
        return (38 + value) * entries + 1.08 * value * fill
    return (25 + 2 * value) * entries + (4 + value) * fill
