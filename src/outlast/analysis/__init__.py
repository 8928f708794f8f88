"""The verbs: what can be asked of a distribution, a system or a data set."""
