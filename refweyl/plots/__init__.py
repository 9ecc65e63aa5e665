"""Figures. Each function takes results and a path; importing one of these modules loads matplotlib."""
