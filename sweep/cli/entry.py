"""Run a command, and turn whatever stops it into a message and an exit code."""

import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from functools import partialmethod
from pathlib import Path
from typing import Any

from sweep._platform import output_encoding
from sweep.cli.stopping import stoppable
from sweep.terms.advice import speaking
from sweep.terms.errors import InputError, RunError


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    _say(f"warning: {message}")


class _Tolerant:
    """A stream whose reader may leave, as `head` does. The command still does all its work."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, name: str, *arguments: Any) -> Any:
        try:
            return getattr(self._stream, name)(*arguments)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    write = partialmethod(_attempt, "write")
    writelines = partialmethod(_attempt, "writelines")
    flush = partialmethod(_attempt, "flush")


def _prepared(stream: Any) -> Any:
    if stream is None:  # It is closed, and no file of ours must get its number.
        stream = Path(os.devnull).open("w")  # noqa: SIM115
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(encoding=output_encoding(stream), errors="backslashreplace")
    return _Tolerant(stream)


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads spin at start-up.
    with redirect_stdout(_prepared(sys.stdout)), redirect_stderr(_prepared(sys.stderr)):
        return _exit_code(sys.argv[1:] if argv is None else argv)


def _exit_code(argv: Sequence[str]) -> int:
    command = None
    try:
        with stoppable(), warnings.catch_warnings(), speaking(keys="flag", options="flag"):
            from sweep.cli.parser import parse_arguments

            arguments = parse_arguments(list(argv))
            command = arguments.command
            warnings.showwarning = _show_warning
            gc.disable()  # Imports make no garbage, and searching them for it costs 0.3 s.
            module = importlib.import_module(f"sweep.cli.{arguments.module}")
            gc.freeze()
            gc.enable()
            code = getattr(module, command)(arguments)
            sys.stdout.flush()
    except (InputError, RunError) as error:
        for line in str(error).splitlines():
            _say(f"error: {line}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        resumes = command in ("run", "merge")
        _say("stopped" + "; the same command resumes from here" * resumes)
        return 1
    except MemoryError:
        _say("error: out of memory; `sweep check` estimates what a run needs")
        return 1
    except OSError as error:
        _say(f"error: {error}")
        return 1
    finally:
        gc.enable()
        gc.freeze()  # likewise at exit
    return code or 0
