"""Carrying what the data and the handbooks leave open into an answer."""
