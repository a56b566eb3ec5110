"""The linear system of `ngsolve_model`, and the part of its time that NGSolve is charged for."""

import time

import ngsolve as ng
import numpy as np

Weights = tuple[complex, complex, complex]
"""−k², and the diagonal and the off-diagonal of the inverse of the ferrite's tensor."""
PORT_MODES = 6


class System:
    """Set up as NGSolve's expert would: static condensation, and PARDISO with a kept analysis.

    Assembling each frequency so is cheaper than summing constant parts, which cannot be condensed.
    """

    def __init__(self, space: ng.FESpace, permittivity: ng.CoefficientFunction) -> None:
        self._free, self._factors = space.FreeDofs(coupling=True), None
        self._weights = mass, diagonal, across = [ng.ParameterC(1) for _ in range(3)]
        u, v = space.TnT()
        inverse = ng.CF((diagonal, across, 0, -across, diagonal, 0, 0, 0, 1), dims=(3, 3))
        self._form = ng.BilinearForm(space, condense=True, keep_internal=False)
        self._form += ng.curl(u) * ng.curl(v) * ng.dx("air|substrate|ring")
        self._form += (inverse * ng.curl(u)) * ng.curl(v) * ng.dx("ferrite")
        self._form += mass * permittivity * u * v * ng.dx

    def scattering(self, weights: Weights, functionals: np.ndarray) -> tuple[np.ndarray, float]:
        """Between the main modes, and the seconds for the matrix, its factors and one solve for each port."""
        with ng.TaskManager():  # outside it, NGSolve gives PARDISO one thread
            return self._scattering(weights, functionals)

    def _scattering(self, weights: Weights, functionals: np.ndarray) -> tuple[np.ndarray, float]:
        start = time.perf_counter()
        for parameter, weight in zip(self._weights, weights, strict=True):
            parameter.Set(weight)
        matrix = self._form.Assemble().mat
        if self._factors is None:
            self._factors = matrix.Inverse(self._free, inverse="pardiso", flags={"ordering": "metis", "refinement": 0})
        else:
            self._factors.Update()
        seconds, solutions = time.perf_counter() - start, []
        load, solution = matrix.CreateColVector(), matrix.CreateColVector()
        for number, functional in enumerate(functionals):
            start = time.perf_counter()
            load.FV().NumPy()[:] = functional
            solution.data = self._factors * load
            solutions.append(solution.FV().NumPy().copy())
            seconds += (time.perf_counter() - start) * (number % PORT_MODES == 0)
        impedance, unit = functionals @ np.array(solutions).T, np.eye(len(functionals))
        return np.linalg.solve(impedance + unit, impedance - unit)[::PORT_MODES, ::PORT_MODES], seconds
