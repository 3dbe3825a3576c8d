"""The table of commands."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ssimcodec import __version__
from ssimcodec.cli._terminal.console import show

# Each is a module of _commands, with a function of the same name or a Typer `app`.
_COMMANDS = ("encode", "decode", "truncate", "info", "measure", "compare", "study", "view")


class _Command(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_flag(super().get_help_option(ctx))


class _Group(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _as_flag(super().get_help_option(ctx))


def _as_flag(option: Any) -> Any:
    """Typer would show ``<bool>`` beside it, as if it took a value."""
    if option is not None:
        option.metavar = ""
    return option


def build_app(wanted: str | None) -> typer.Typer:
    """Load only the `wanted` command if there is one such, so that none waits for the others."""
    app = typer.Typer(
        cls=_Group, add_completion=False, context_settings={"help_option_names": ["-h", "--help"]}
    )
    app.callback()(_root)
    for name in [wanted] if wanted in _COMMANDS else _COMMANDS:
        module = import_module(f"ssimcodec.cli._commands.{name}")
        if hasattr(module, "app"):
            for command in module.app.registered_commands:
                command.cls = _Command
            app.add_typer(module.app, name=name, cls=_Group)
        else:
            app.command(name, cls=_Command)(getattr(module, name))
    return app


def _show_version(asked: bool) -> None:
    if asked:
        show(f"ssimcodec {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar="", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """A perceptual image codec. Try: ssimcodec encode photo.png --bpp 0.5"""
