from outlast import plots
from outlast.analysis.attribution.causes import Causes, causes
from outlast.analysis.attribution.cut_sets import CutSet, CutSets, cut_sets
from outlast.analysis.attribution.importance import Importance, importance
from outlast.analysis.comparison import Comparison, compare
from outlast.analysis.design import Design, design
from outlast.analysis.estimation import estimate
from outlast.analysis.event_trees.sequences import Sequences, sequences
from outlast.analysis.fitting.fit import fit
from outlast.analysis.fitting.life_data import LifeData
from outlast.analysis.fitting.likelihood import NoEstimateError
from outlast.analysis.fitting.nonparametric import nonparametric
from outlast.analysis.fitting.ranking import rank_families
from outlast.analysis.fitting.result import Fit
from outlast.analysis.fitting.zero_failures import zero_failure_bound
from outlast.analysis.lives.ageing import ageing
from outlast.analysis.lives.lifetime import lifetime
from outlast.analysis.lives.orders import stochastic_orders
from outlast.analysis.maintenance.availability import Availability, availability
from outlast.analysis.maintenance.inspection import Inspection, inspection, inspection_interval
from outlast.analysis.maintenance.replacement import Replacement, replacement
from outlast.analysis.maintenance.unavailability import average_unavailability
from outlast.analysis.uncertain.bounds import Uncertainty
from outlast.analysis.uncertain.decisions import Decision, safe_design, safe_interval
from outlast.analysis.uncertain.subjects import uncertainty
from outlast.core.distributions.adapter import as_distribution
from outlast.core.distributions.discrete import DiscreteDistribution
from outlast.core.distributions.discretizer import Discretizer
from outlast.core.distributions.interface import LifetimeDistribution
from outlast.core.distributions.log_location_scale import LogLocationScale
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
    brief,
    listed,
    suggest,
)
from outlast.core.estimation.budget import EvaluationBudget
from outlast.core.estimation.estimate import Estimate
from outlast.core.estimation.estimator import Estimator, random_stream
from outlast.core.estimation.limit_state import LimitState, Undefined
from outlast.core.estimation.problem import Problem
from outlast.core.formulas.black_box import apply
from outlast.core.formulas.copula import Copula
from outlast.core.formulas.dependence import couple, uncoupled
from outlast.core.formulas.expression import Constant, Expression, Operation, Variable, as_expression
from outlast.core.formulas.functions import kth_largest, maximum, minimum, where
from outlast.core.formulas.logic import Inequality, as_formula, as_logic
from outlast.core.formulas.operators import Operator, Trait
from outlast.core.formulas.program import Program
from outlast.core.plugins.hooks import hookimpl
from outlast.core.plugins.parameters import (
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
from outlast.core.plugins.registry import Registry, default_registry
from outlast.core.systems.common_cause import common_cause
from outlast.core.systems.compiled import CompiledSystem
from outlast.core.systems.copies import copies
from outlast.core.systems.interface import Component, Part, Structure, SystemModel, life_of, mission_time
from outlast.core.systems.parts import flatten, gather_parts
from outlast.files.life_tables import read_life_data
from outlast.files.loading import load
from outlast.files.model import Model
from outlast.files.notation import parse
from outlast.files.open_psa.writer import Export
from outlast.report.open_psa import export

__all__ = [
    "PROBABILITY",
    "Availability",
    "Causes",
    "Comparison",
    "CompiledSystem",
    "Component",
    "Constant",
    "Copula",
    "CutSet",
    "CutSets",
    "Decision",
    "Design",
    "DiscreteDistribution",
    "Discretizer",
    "Estimate",
    "Estimator",
    "EvaluationBudget",
    "Export",
    "Expression",
    "FileError",
    "Fit",
    "Importance",
    "Inequality",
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
    "Replacement",
    "Sequences",
    "Structure",
    "SystemModel",
    "Trait",
    "Uncertainty",
    "Undefined",
    "UndefinedMarginError",
    "Variable",
    "ageing",
    "apply",
    "as_distribution",
    "as_expression",
    "as_formula",
    "as_logic",
    "availability",
    "average_unavailability",
    "brief",
    "causes",
    "common_cause",
    "compare",
    "copies",
    "count",
    "couple",
    "cut_sets",
    "default_registry",
    "design",
    "estimate",
    "export",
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
    "listed",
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
    "replacement",
    "safe_design",
    "safe_interval",
    "sequences",
    "stochastic_orders",
    "suggest",
    "uncertainty",
    "uncoupled",
    "where",
    "zero_failure_bound",
]
