"""Studies: recover a known problem under every combination of some settings, and measure the errors."""

from refweyl.studies.sweeps.study import Study, run_study, shipped_studies

__all__ = ["Study", "run_study", "shipped_studies"]
