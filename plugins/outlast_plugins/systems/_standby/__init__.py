"""The exact life of parts that are used one after another."""
