"""Many independent tasks: on any executor, with progress, and resuming after a kill. Not public."""

from refweyl.jobs.journal import Outcome as Outcome
from refweyl.jobs.runner import run as run
