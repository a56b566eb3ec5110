"""Simulate a case, and write its S-parameters, summary and report.

A result that misses the case's convergence.tolerance is written all the same, and the exit status is 1.
"""

import argparse
import logging
from pathlib import Path

from gyrofem.cli.options import add_case_arguments, load_case
from gyrofem.errors import ComputationError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_case_arguments(parser)
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder for the outputs")
    parser.add_argument("--fields", action="store_true", help="also write E, H, loss density and bias as VTU")


def run(arguments: argparse.Namespace) -> None:
    from gyrofem.report.export.result import check_destination, check_measurement, save

    case = load_case(arguments)
    check_destination(case, arguments.out, arguments.fields)
    check_measurement(case)

    from gyrofem.simulation import simulate

    result = simulate(case)
    try:
        saved = save(result, arguments.out, fields=arguments.fields)
        logging.getLogger(__name__).info("wrote %s", ", ".join(map(str, saved.files)))
    finally:
        print(result, flush=True)
    if saved.comparison:
        print(f"\n{saved.comparison.text()}")
    if result.converged is False:
        raise ComputationError(f"the result did not converge; {arguments.out / 'report.html'} shows the passes")
