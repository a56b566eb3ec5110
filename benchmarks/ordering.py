"""SuperLU without pymetis, against SuperLU with it: python benchmarks/ordering.py ["EXAMPLE KEY=VALUE ..." ...]

Each figure is a ratio within this run, for the pattern of an example's RF matrix with factors in single precision.
"""

import json
import sys
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pymetis
from scipy import sparse

import gyrofem as gf
from gyrofem.linalg.superlu import SuperLU
from gyrofem.simulation.memory.size import RfSize
from gyrofem.simulation.stages import Stages

EXAMPLES = Path(__file__).parents[1] / "examples"
CASES = ("microstrip_uniform", "microstrip_uniform solver.symmetry=false", "waveguide_circulator mesh.fineness=4")


def measure(discretisation, module):
    """The entries of the factors, their forecast, and the processor's time to order and to factorise."""
    matrix = discretisation.matrix(np.ones(discretisation.entries)) + 1e3 * sparse.eye_array(discretisation.size)
    matrix = sparse.csr_array(matrix, dtype=np.complex64)
    with patch.dict(sys.modules, pymetis=module):
        start = time.process_time()
        factors = SuperLU(matrix)
        ordered = time.process_time()
        factors.factorize(matrix.data)
        end = time.process_time()
        return np.array([factors.entries, RfSize.of(discretisation, 0).fill, end - ordered, end - start])


def main(lines):
    print(
        "| Case | Unknowns | Fill | Its forecast | Factorising | Ordering and factorising |\n|---|---|---|---|---|---|"
    )
    for line in lines or CASES:
        name, *settings = line.split()
        changes = {key: json.loads(value) for key, value in (setting.split("=") for setting in settings)}
        stages = Stages(gf.load(EXAMPLES / f"{name}.toml", changes))
        discretisation = stages.grid(stages.base_mesh()).discretisation
        ratios = measure(discretisation, None) / measure(discretisation, pymetis)
        print(f"| `{line}` | {discretisation.size:,} |", *(f"{ratio:.2f} |" for ratio in ratios), flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
