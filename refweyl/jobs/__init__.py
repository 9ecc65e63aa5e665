"""Many independent tasks: on any executor, with progress, and resuming after a kill."""

from refweyl.jobs.journal import Outcome
from refweyl.jobs.runner import run

__all__ = ["Outcome", "run"]
