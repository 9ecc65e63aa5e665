import pytest


@pytest.fixture
def pyplot():
    """pyplot without a screen. The figures that a test opens are closed after it."""
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    yield pyplot
    pyplot.close("all")
