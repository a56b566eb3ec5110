"""Sparse factorisation: MKL PARDISO where it is installed, otherwise SuperLU in a nested-dissection order."""

from gyrofem.linalg.factorizer import Factorizer, backend_name

__all__ = ["Factorizer", "backend_name"]
