"""The built-in discretizers, one to a file."""

from outlast import hookimpl
from outlast_plugins.discretizers.concentration import Concentration
from outlast_plugins.discretizers.density import Density
from outlast_plugins.discretizers.gauss import Gauss
from outlast_plugins.discretizers.hazard import Hazard
from outlast_plugins.discretizers.mean_preserving import MeanPreserving
from outlast_plugins.discretizers.moment_matched import MomentMatched
from outlast_plugins.discretizers.normal_score import NormalScore
from outlast_plugins.discretizers.quantile import Quantile
from outlast_plugins.discretizers.reversed_hazard import ReversedHazard
from outlast_plugins.discretizers.rounding import Rounding
from outlast_plugins.discretizers.taguchi import Taguchi
from outlast_plugins.discretizers.two_stage_hazard import TwoStageHazard

__all__ = [
    "Concentration",
    "Density",
    "Gauss",
    "Hazard",
    "MeanPreserving",
    "MomentMatched",
    "NormalScore",
    "Quantile",
    "ReversedHazard",
    "Rounding",
    "Taguchi",
    "TwoStageHazard",
]


@hookimpl
def outlast_discretizers() -> list[type]:
    return [globals()[name] for name in __all__]
