"""The direct problem. It makes no use of the Bessel series, so that it can check them."""
