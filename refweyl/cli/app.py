"""The `refweyl` program: gathers the commands, and turns errors into exit codes."""

import importlib
import pkgutil
import sys
from functools import cache
from typing import Annotated, Any

import typer
from rich.markup import escape

from refweyl.cli import commands
from refweyl.cli.streams import guarded_streams
from refweyl.errors import BadInput, RefweylError
from refweyl.version import __version__


def build() -> typer.Typer:
    """The application, with every module of `commands` registered."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode="rich")

    @app.callback()
    def refweyl(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
        ] = False,
    ) -> None:
        """Direct and inverse problems for -y'' + q y = λ y, to any number of digits."""

    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and exit: 0 done, 1 a check failed, 2 bad input, 3 out of reach or undetermined."""
    with guarded_streams():
        try:
            try:
                _program()(arguments, prog_name="refweyl")
            finally:
                sys.stdout.flush()  # Short output meets a full disk only here.
        except RefweylError as error:
            print(f"error: {error}", file=sys.stderr)
            sys.exit(2 if isinstance(error, BadInput) else 3)


@cache
def _program() -> Any:
    program = typer.main.get_command(build())
    _escape_help(program)
    return program


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"refweyl {__version__}")
        raise typer.Exit


def _escape_help(command: Any) -> None:
    """Keep Rich from reading square brackets in the help as markup. Typer has no one type for commands."""
    for item in (command, *command.params):
        if getattr(item, "help", None):
            item.help = escape(item.help)
    for subcommand in getattr(command, "commands", {}).values():
        _escape_help(subcommand)
