"""What pytest loads under the name `refweyl`, so that `-p no:refweyl` turns the plugin off.

pytest refuses one module under two names, and `-p` may also name the plugin by its module.
"""

pytest_plugins = ["refweyl.golden.pytest_plugin"]
