"""Run a command, and turn whatever stops it into a message and an exit code."""

import gc
import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from sweep._platform import output_encoding
from sweep.cli.stopping import stoppable
from sweep.terms.advice import speaking
from sweep.terms.errors import InputError, RunError


def _say(message: str) -> None:
    print(message, file=sys.stderr)


def _show_warning(message: Warning | str, *_where: Any, **_more: Any) -> None:
    _say(f"warning: {message}")


def _prepare() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Idle BLAS threads spin at start-up.
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=output_encoding(stream), errors="backslashreplace")


def main(argv: Sequence[str] | None = None) -> int:
    command = None
    try:
        with stoppable(), warnings.catch_warnings(), speaking(keys="flag", options="flag"):
            from sweep.cli.parser import parse_arguments

            _prepare()
            arguments = parse_arguments(list(sys.argv[1:] if argv is None else argv))
            command = arguments.command
            warnings.showwarning = _show_warning
            gc.disable()  # Imports make no garbage, and searching them for it costs 0.3 s.
            module = importlib.import_module(f"sweep.cli.{arguments.module}")
            gc.freeze()
            gc.enable()
            getattr(module, command)(arguments)
            sys.stdout.flush()
    except (InputError, RunError) as error:
        for line in str(error).splitlines():
            _say(f"error: {line}")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        resumes = command in ("run", "merge")
        _say("stopped" + "; the same command resumes from here" * resumes)
        return 1
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except MemoryError:
        _say("error: out of memory; `sweep check` estimates what a run needs")
        return 1
    except OSError as error:
        _say(f"error: {error}")
        return 1
    finally:
        gc.enable()
        gc.freeze()  # likewise at exit
    return 0
