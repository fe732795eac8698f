"""For the few queries that nearly every request makes.

Building and compiling one takes Django ten times as long as the database takes to answer it.
"""

from portal.prepared.queries import Argument, Prepared, Shape
from portal.prepared.rows import Row, columns_of, instance

__all__ = ["Argument", "Prepared", "Row", "Shape", "columns_of", "instance"]
