"""An arbitrary-precision reference for direct and inverse Sturm-Liouville problems."""
