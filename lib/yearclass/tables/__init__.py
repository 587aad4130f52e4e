"""The one reader of users' tables, from bytes to columns. It knows no fish."""

from yearclass.tables._reader import read_table
from yearclass.tables._table import Table
from yearclass.tables.at_age import read_at_age

__all__ = ["Table", "read_at_age", "read_table"]
