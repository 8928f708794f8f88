"""Numerical tools that know nothing of reliability. Plugins may import them."""
