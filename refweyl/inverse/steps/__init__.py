"""The mathematics of Kravchenko and Torba's method, a module for each step. Nothing here makes a choice."""
