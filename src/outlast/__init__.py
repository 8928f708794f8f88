"""How likely a design is to survive, how sure that number is, and which part failed when."""

from outlast.core.lazy import names_from_stub

__getattr__, __dir__, __all__ = names_from_stub(__name__)
