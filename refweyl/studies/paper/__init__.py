"""The numerical experiments of Kravchenko and Torba, by their method, by the exact kernel, and refined."""

from refweyl.studies.paper.catalogue import EXPERIMENTS, Experiment
from refweyl.studies.paper.reproduction import Reproduction, Result, reproduce
from refweyl.studies.paper.rules import eigenvalues_by_rule, indicator

__all__ = [
    "EXPERIMENTS",
    "Experiment",
    "Reproduction",
    "Result",
    "eigenvalues_by_rule",
    "indicator",
    "reproduce",
]
