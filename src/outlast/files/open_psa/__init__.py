"""Fault trees and event trees in the Open-PSA Model Exchange Format.

`elements` parses the XML against `grammar`, `documents` joins the files, and `definitions` resolves their names.
Common-cause `groups`, and the `paths` of event trees with their `flavours`, are rewritten as plain elements. `reader`
then walks up from the basic events, making `gates` of formulas and numbers or functions of time (`terms`) of
`expressions`. The built-in `laws` become events, once their `units` are seen to agree.

The `writer` goes the other way, with `written_laws` and `identifiers`.
"""

from outlast.files.open_psa.reader import read_open_psa

__all__ = ["read_open_psa"]
