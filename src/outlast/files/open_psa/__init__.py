"""Fault trees in the Open-PSA Model Exchange Format.

`elements` parses the XML against `grammar`, and `definitions` resolves its names. `reader` then walks up from the
basic events to the top gate, making `gates` of formulas and numbers or functions of time (`terms`) of `expressions`.
The built-in `laws` become events, once their `units` are seen to agree.
"""

from outlast.files.open_psa.reader import read_open_psa

__all__ = ["read_open_psa"]
