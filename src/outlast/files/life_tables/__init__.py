"""Life data from the tables that engineers keep: CSV, Excel, data frames and arrays.

A source module (`delimited`, `workbooks`, `frames`) yields a `Table` of text. `roles` decides what each column is,
and `layouts` turns the columns into `LifeData`, through the parsers in `numbers`, `dates` and `states`.
"""

from outlast.files.life_tables.reader import read_life_data

__all__ = ["read_life_data"]
