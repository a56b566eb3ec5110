"""Column tables as instruments, spreadsheets and people save them.

Cells are parted by tabs, semicolons, commas or spaces, and numbers have a decimal point or a decimal comma.
Titles, comments, blank rows and a closing line of text are passed over. The header is the last line above the numbers
that has a name for each column; units stand in brackets, after a slash, or in a row of their own.
"""

from gyrofem.tables.cells import SPREADSHEET_ERROR
from gyrofem.tables.layout import parse_table, read_table
from gyrofem.tables.table import Table

__all__ = ["SPREADSHEET_ERROR", "Table", "parse_table", "read_table"]
