"""How likely a design is to survive, how sure that number is, and which part failed when."""

from outlast.core.errors import (
    FileError,
    ModelError,
    NotApplicableError,
    OutlastError,
    OutlastWarning,
    ParameterError,
    PluginError,
    suggest,
)

__all__ = [
    "FileError",
    "ModelError",
    "NotApplicableError",
    "OutlastError",
    "OutlastWarning",
    "ParameterError",
    "PluginError",
    "suggest",
]
