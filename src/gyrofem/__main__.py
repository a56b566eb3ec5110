"""`python -m gyrofem`."""

import sys

from gyrofem.cli import program

if __name__ == "__main__":
    sys.exit(program())
