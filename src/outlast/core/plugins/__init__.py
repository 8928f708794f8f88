"""The hooks, the registry, and the parameters that plugins declare."""
