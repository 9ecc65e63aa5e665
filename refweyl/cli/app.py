"""The `refweyl` program: gathers the commands, and turns errors into exit codes."""

import importlib
import pkgutil
import sys

import typer

from refweyl.cli import commands
from refweyl.errors import BadInput, RefweylError


def build() -> typer.Typer:
    """The application, with every module of `commands` registered."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def refweyl() -> None:
        """Direct and inverse problems for -y'' + q y = λ y, to any number of digits."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit: 0 done, 1 a check failed, 2 bad input, 3 out of reach or undetermined."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A console without Greek letters must not stop the run.
            stream.reconfigure(errors="backslashreplace")
    try:
        build()(arguments, prog_name="refweyl")
    except RefweylError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, BadInput) else 3)
