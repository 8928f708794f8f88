"""Fault trees and event trees, drawn to scale on a `sheet`."""
