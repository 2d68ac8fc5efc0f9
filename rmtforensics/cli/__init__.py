"""The `rmt` command. Each subcommand is the function `command` of its own module, imported only when needed.

Help is plain text. In a command's docstring, a paragraph that opens with a `\\b` line keeps its line breaks.
"""

import _thread
import gc
import os
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated

import typer

from rmtforensics._version import __version__
from rmtforensics.batch.cores import ONE_BLAS_THREAD
from rmtforensics.errors import OutputError, RmtError
from rmtforensics.output import terminal

FILE_COMMANDS = ("detect", "estimate", "scan", "restore", "report")
COMMANDS = (*FILE_COMMANDS, "theory-pdf", "threshold")

FAILED = 2
# What a shell reports for a program ended by SIGINT or SIGPIPE.
INTERRUPTED = 130
PIPE_CLOSED = 141


def _show_version(asked: bool) -> None:
    if asked:
        terminal.write(f"rmt {__version__}\n")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Tell whether an image, or part of one, was upscaled, by how much, and how sure that is.

    \b
    Examples:
      rmt detect photo.png
      rmt estimate photo.png
      rmt scan photo.png --heatmap heatmap.png
      rmt restore photo.png --out source.png
      rmt report case/ --out case.html
      rmt detect --help

    Exit status: 0 if the analysis ran, 1 if a verdict named by --fail-on occurred, 2 for bad usage or an input that
    could not be analysed.
    """


def build_app(names: Sequence[str] = COMMANDS) -> typer.Typer:
    """The application with the named subcommands."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    app.callback()(_root)
    for name in names:
        app.command(name)(import_module(f"{__name__}.{name.replace('-', '_')}").command)
    return app


def _load(first: str) -> typer.Typer:
    """The application, with no more commands than a command line that starts with `first` needs."""
    names = [first] if first in COMMANDS else [] if first == "--version" else COMMANDS
    if "numpy" in sys.modules:  # called from a running program, whose settings are its own
        return build_app(names)
    if first in FILE_COMMANDS:
        os.environ.update(ONE_BLAS_THREAD)  # a forked worker inherits this process's BLAS
    # Modules are never garbage, and searching them for it is a tenth of the time that a small file takes.
    gc.disable()
    try:
        return build_app(names)
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _interrupts_kept() -> Iterator[None]:
    """Python drops a Ctrl-C that strikes in a destructor. It is sent again once that has had time to return."""
    usual = sys.unraisablehook

    def resend(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.05, _thread.interrupt_main).start()
        else:
            usual(dropped)

    sys.unraisablehook = resend
    try:
        yield
    finally:
        sys.unraisablehook = usual


def _dispatch(arguments: list[str]) -> int:
    first = arguments[0]
    group = typer.main.get_command(_load(first))
    try:
        # Typer's own entry point would exit 1, which means a verdict here, on a closed pipe.
        with group.make_context("rmt", list(arguments)) as context:
            group.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except Exception as error:
        # The base class of usage errors has moved between releases of Typer; this method has not.
        if not hasattr(error, "format_message"):
            raise
        message = " ".join(error.format_message().split())
        stop_mark = "" if message.endswith((".", "?", ")")) else "."
        raise RmtError(f"{message}{stop_mark} See 'rmt {first + ' ' if first in COMMANDS else ''}--help'.") from error
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    terminal.prepare()
    try:
        with _interrupts_kept():
            status = _dispatch(arguments or ["--help"])
        terminal.write("")
        return status if arguments else FAILED
    except BrokenPipeError:
        terminal.abandon_output()
        return PIPE_CLOSED
    except KeyboardInterrupt:
        return INTERRUPTED
    except RmtError as error:
        message = str(error)
    except MemoryError:
        message = "there is not enough memory."
    except OSError as error:
        message = str(error)
    except Exception as error:  # Python would exit 1, and a script would read that as a verdict
        message = f"unexpected {type(error).__name__}: {error}"
    try:
        terminal.write("")
    except (OSError, OutputError):
        terminal.abandon_output()
    with suppress(OSError):
        terminal.error(message)
    return FAILED
