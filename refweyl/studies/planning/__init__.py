"""Where to measure: the points that give the least error in q, or in a model's parameters.

experiment   A known problem and its rows in float64, on which `recover` is simulated
resolution   Which shapes of q those rows see, and how finely
greedy       The best points for a linear Gaussian model
proposals    Such models for an experiment, and the choice among their points
units        Between the user's points and an experiment's
design       The public function
noise        Noisy data, to try a plan on
"""

from refweyl.studies.planning.design import Design, design
from refweyl.studies.planning.noise import add_noise

__all__ = ["Design", "add_noise", "design"]
