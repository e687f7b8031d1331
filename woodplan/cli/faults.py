"""How a command ends when something is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager

import typer

from pipelines.project.errors import InputError, Problem, WoodplanError
from pipelines.project.logs import show_log
from woodplan.terminal.console import report, show_problems

INTERRUPTED = 130


@contextmanager
def plainly(verbose: bool) -> Iterator[None]:
    """Ends a command on a fault with a message and an exit status, and no traceback."""
    show_log(verbose=verbose)
    try:
        yield
    except InputError as error:
        show_problems(error.problems, error.published)
        raise typer.Exit(error.exit_status) from None
    except WoodplanError as error:
        report(Problem("", str(error)))
        raise typer.Exit(error.exit_status) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        report(Problem(str(error.filename or "woodplan"), str(error.strerror or error)))
        raise typer.Exit(1) from None
    except MemoryError:
        report(Problem("", "The machine ran out of memory. Make the study smaller, or use a machine with more."))
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        report(Problem("", "Stopped. Finished scenarios are kept, and the next run goes on from them."), "yellow")
        raise typer.Exit(INTERRUPTED) from None
