"""The `SystemModel` interface, copies of a system, and its compiled logic."""
