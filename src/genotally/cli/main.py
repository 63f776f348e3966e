"""The `genotally` command: gathers the subcommands and turns bad input into exit status 2."""

import glob
import importlib
import io
import pkgutil
import sys
from typing import Annotated

import typer

from genotally import __version__
from genotally.cli import commands
from genotally.model.errors import InputError
from genotally.pipeline.process import prepare_process


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"genotally {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """From replicate microsatellite or SNP calls to a population estimate."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for found in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{found.name}")
        app.command(found.name)(module.command)
    return app


def _print_any_text() -> None:
    """Names and notes may hold any letter. Output that goes to a file is always UTF-8."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="replace")


def _expanded(word: str) -> list[str]:
    return sorted(glob.glob(word) if "*" in word else ()) or [word]  # noqa: PTH207


def main(arguments: list[str] | None = None) -> None:
    _print_any_text()
    prepare_process()
    own = sys.argv[1:] if arguments is None else arguments
    passed_on: list[str] = []
    # The parser drops `--`, after which the arguments of `run` are Snakemake's.
    if own[:1] == ["run"] and "--" in own:
        own, passed_on = own[: own.index("--")], own[own.index("--") + 1 :]
    if sys.platform == "win32":  # its shells leave patterns such as *.csv to the program
        own = [name for word in own for name in _expanded(word)]
    try:
        build_app()(args=own, prog_name="genotally", obj=passed_on)
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
