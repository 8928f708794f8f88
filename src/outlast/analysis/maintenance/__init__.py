"""Parts that are inspected, tested, repaired or replaced."""
