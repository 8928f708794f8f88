"""How likely a design is to survive, how sure that number is, and which part failed when."""

from outlast import plots
from outlast.analysis.ageing import ageing
from outlast.analysis.causes import Causes, causes
from outlast.analysis.comparison import Comparison, compare
from outlast.analysis.design import Design, design
from outlast.analysis.estimation import estimate
from outlast.analysis.fitting.fit import fit
from outlast.analysis.fitting.likelihood import NoEstimateError
from outlast.analysis.fitting.ranking import rank_families
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.zero_failures import zero_failure_bound
from outlast.analysis.importance import Importance, importance
from outlast.analysis.inspection import Inspection, inspection, inspection_interval
from outlast.analysis.life_data import LifeData
from outlast.analysis.lifetime import lifetime
from outlast.analysis.nonparametric import nonparametric
from outlast.analysis.orders import stochastic_orders
from outlast.analysis.unavailability import average_unavailability
from outlast.core.adapter import as_distribution
from outlast.core.compiled_system import CompiledSystem
from outlast.core.copies import copies
from outlast.core.discrete import DiscreteDistribution
from outlast.core.discretizer import Discretizer
from outlast.core.distribution import LifetimeDistribution
from outlast.core.errors import (
    FileError,
    MissionTimeError,
    ModelError,
    NotApplicableError,
    OutlastError,
    OutlastWarning,
    ParameterError,
    PluginError,
    UndefinedMarginError,
    suggest,
)
from outlast.core.estimate import Estimate
from outlast.core.estimator import Estimator, random_stream
from outlast.core.expression import Constant, Expression, Operation, Variable, as_expression
from outlast.core.functions import apply, kth_largest, maximum, minimum, where
from outlast.core.hooks import hookimpl
from outlast.core.limit_state import LimitState, Undefined
from outlast.core.log_location_scale import LogLocationScale
from outlast.core.operators import Operator
from outlast.core.parameters import (
    PROBABILITY,
    Range,
    count,
    notation,
    parameter,
    parameter_ranges,
    positive,
    random_seed,
    real,
    relative_tolerance,
)
from outlast.core.problem import Problem
from outlast.core.program import Program
from outlast.core.registry import Registry, default_registry
from outlast.core.system import Component, Part, Structure, SystemModel, flatten, gather_parts, life_of, mission_time
from outlast.files.life_tables import read_life_data
from outlast.files.loading import load
from outlast.files.model import Model
from outlast.files.notation import parse

__all__ = [
    "PROBABILITY",
    "Causes",
    "Comparison",
    "CompiledSystem",
    "Component",
    "Constant",
    "Design",
    "DiscreteDistribution",
    "Discretizer",
    "Estimate",
    "Estimator",
    "Expression",
    "FileError",
    "Fit",
    "Importance",
    "Inspection",
    "LifeData",
    "LifetimeDistribution",
    "LimitState",
    "LogLocationScale",
    "MissionTimeError",
    "Model",
    "ModelError",
    "NoEstimateError",
    "NotApplicableError",
    "Operation",
    "Operator",
    "OutlastError",
    "OutlastWarning",
    "ParameterError",
    "Part",
    "PluginError",
    "Problem",
    "Program",
    "Range",
    "Registry",
    "Structure",
    "SystemModel",
    "Undefined",
    "UndefinedMarginError",
    "Variable",
    "ageing",
    "apply",
    "as_distribution",
    "as_expression",
    "average_unavailability",
    "causes",
    "compare",
    "copies",
    "count",
    "default_registry",
    "design",
    "estimate",
    "fit",
    "flatten",
    "gather_parts",
    "hookimpl",
    "importance",
    "inspection",
    "inspection_interval",
    "kth_largest",
    "life_of",
    "lifetime",
    "load",
    "maximum",
    "minimum",
    "mission_time",
    "nonparametric",
    "notation",
    "parameter",
    "parameter_ranges",
    "parse",
    "plots",
    "positive",
    "random_seed",
    "random_stream",
    "rank_families",
    "read_life_data",
    "real",
    "relative_tolerance",
    "stochastic_orders",
    "suggest",
    "where",
    "zero_failure_bound",
]
