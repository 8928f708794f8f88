"""Event trees: what follows an initiating event."""
