"""Which part caused a failure, and how much each matters."""
