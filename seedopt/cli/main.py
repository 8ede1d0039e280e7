"""The `seedopt` command: its subcommands, its messages and its exit codes."""

import contextlib
import gc
import logging
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

import click
from click.shell_completion import get_completion_class

from seedopt.cli import clusters, construct, data, evaluate, lossless_bounds, precompile, report, search, surveys, tune
from seedopt.cli.groups import SectionedGroup
from seedopt.cli.output import tell
from seedopt.cli.streams import prepare_streams
from seedopt.errors import InputError, RunError, naming_flags
from seedopt.run.signals import stop_signals
from seedopt.version import __version__


@click.group(cls=SectionedGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="seedopt")
def cli() -> None:
    """Design spaced seeds and seed families for DNA similarity search.

    \b
    seedopt tune --for kraken2 --length 100 --identity 0.9
    seedopt design --weight 11
    seedopt design --weight 14 --seeds 2 --length 25 --mismatches 2
    seedopt evaluate 111010010100110111 --length 64 --identity 0.7

    `seedopt help COMMAND` lists a command's flags.
    """
    token = naming_flags.set(True)
    click.get_current_context().call_on_close(lambda: naming_flags.reset(token))


@cli.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script that makes a shell complete commands and flags.

    \b
    eval "$(seedopt completion bash)"
    """
    script = get_completion_class(shell)
    assert script
    click.echo(script(cli, {}, "seedopt", "_SEEDOPT_COMPLETE").source())


@cli.command("help")
@click.argument("command", nargs=-1)
@click.pass_context
def show_help(context: click.Context, command: tuple[str, ...]) -> None:
    """Show this list, or the flags of COMMAND.

    \b
    seedopt help design
    """
    context = context.find_root()
    for name in command:
        group = context.command
        if not isinstance(group, click.Group) or name not in group.commands:
            raise click.UsageError(f"No such command {name!r}.", context)
        context = click.Context(group.commands[name], context, name)
    click.echo(context.get_help())


for _module in (search, tune, surveys, evaluate, data, report, lossless_bounds, construct, clusters, precompile):
    for _command in _module.COMMANDS:
        cli.add_command(_command)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


def main() -> NoReturn:
    prepare_streams()
    logger = logging.getLogger("seedopt")
    logger.addHandler(_Messages())
    logger.setLevel(logging.INFO)
    # Kernels use their own threads; a linear algebra library's would only take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba and Dask makes many objects that last. At the usual 700, collections take a sixth of the start-up.
    gc.set_threshold(50_000)
    for number in stop_signals():
        signal.signal(number, _stop)
    _exit(_run())


def _run() -> int:
    try:
        return cli.main(prog_name="seedopt", standalone_mode=False) or 0
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return 2
    except click.UsageError as error:
        hint = f" See `{error.ctx.command_path} --help`." if error.ctx else ""
        return _fail(error.format_message() + hint, 2)
    except InputError as error:
        return _fail(str(error), 2)
    except RunError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory; lower --memory-limit or --workers", 1)
    except OSError as error:
        return _fail(str(error), 1)


def _fail(message: str, code: int) -> int:
    tell(f"Error: {message}")
    return code


def _stop(number: int, frame: FrameType | None) -> None:
    """A search catches these signals itself. At any other time there is nothing to save."""
    with contextlib.suppress(OSError):
        os.write(2, f"Stopped by {signal.Signals(number).name}.\n".encode())
    os._exit(128 + number)


def _exit(code: int) -> NoReturn:
    """Leave at once: abandoned tasks may still be inside a kernel, and the interpreter would wait for them."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(code)
