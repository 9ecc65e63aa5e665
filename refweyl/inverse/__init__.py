"""The inverse problem, one module a step. `refweyl.recover` and `refweyl.steps` are its public faces."""
