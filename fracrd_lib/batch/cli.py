"""The `fracrd` command: its arguments, and mistakes as short messages."""

import argparse
import importlib.metadata
import io
import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_NOTEBOOK = "a notebook's name, the start of one (such as 04), or the path of a notebook file"
_REPEATABLE: dict[str, Any] = {"action": "append", "default": []}
_PAIRS: dict[str, Any] = _REPEATABLE | {"nargs": 2}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a notebook failed, 2 after a mistake, 130 if interrupted."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # a pipe on Windows has no α
            stream.reconfigure(errors="backslashreplace")
    arguments = _parser().parse_args(_protect_minus_signs(sys.argv[1:] if argv is None else argv))
    # A cluster ends a job with SIGTERM, which deserves the same chance to save as Ctrl-C.
    previous_handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        from . import commands  # slow to import: not needed for --help, and open to Ctrl-C

        return getattr(commands, arguments.command)(arguments)
    except KeyboardInterrupt:
        print("fracrd: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `fracrd list | head`, which is no mistake
        return 141
    except (ValueError, OSError) as error:
        cause = str(error)
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        print(f"fracrd: {cause}", file=sys.stderr)
        return 2
    finally:
        signal.signal(signal.SIGTERM, previous_handler)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fracrd", description="Run the fractional reaction-diffusion notebooks in batch."
    )
    parser.add_argument("--version", action="version", version=importlib.metadata.version("fracrd"))
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(name: str, function: str, summary: str) -> argparse.ArgumentParser:
        command = subparsers.add_parser(name, help=summary, description=summary)
        command.set_defaults(command=function)
        return command

    listing = add_command("list", "list_notebooks", "list the notebooks, or one's parameters")
    listing.add_argument("name", nargs="?", metavar="NAME", help=_NOTEBOOK)

    run = add_command("run", "run", "run notebooks; with no NAME, all of them")
    run.add_argument("names", nargs="*", metavar="NAME", help=_NOTEBOOK)
    _add_run_options(run, default_out="results")
    run.add_argument("--jobs", type=_count, default=1, metavar="N", help="notebooks at a time")

    sweep = add_command("sweep", "run_sweep", "run a notebook for every combination of values")
    sweep.add_argument("name", metavar="NAME", help=_NOTEBOOK)
    over = "a parameter and its values, as in: --over s 0.6,0.8; or --over parameters.r 1,2"
    sweep.add_argument("--over", required=True, metavar=("NAME", "VALUES"), help=over, **_PAIRS)
    _add_run_options(sweep, default_out="results/sweeps")
    where = sweep.add_mutually_exclusive_group()
    where.add_argument("--workers", type=_count, metavar="N", help="cases at a time (all cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")

    copy = add_command("copy", "copy", "copy the notebooks for your own work")
    copy.add_argument("folder", type=_path, metavar="DIR", help="files you edited there are kept")
    return parser


def _add_run_options(parser: argparse.ArgumentParser, default_out: str) -> None:
    parser.add_argument("--preset", help="a shipped set of parameters, such as paper")
    file = "a YAML or JSON file of parameters; overrides the preset"
    parser.add_argument("-f", dest="files", type=_path, metavar="FILE", help=file, **_REPEATABLE)
    pair = "one parameter; overrides the files"
    parser.add_argument("-p", dest="pairs", metavar=("NAME", "VALUE"), help=pair, **_PAIRS)
    parser.add_argument(
        "--out", type=_path, default=default_out, metavar="DIR", help="results folder (%(default)s)"
    )
    parser.add_argument(
        "--force", action="store_true", help="delete these runs' stores, and reuse no result"
    )


def _protect_minus_signs(argv: Sequence[str]) -> list[str]:
    """Put a space before values such as -1e-4 and -u^3, which argparse would take for options."""
    words = list(argv)
    for index, word in enumerate(words[2:], start=2):
        is_option = word.startswith("--") or word in ("-p", "-f")
        if words[index - 2] in ("-p", "--over") and word.startswith("-") and not is_option:
            words[index] = f" {word}"
    return words


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number of at least 1, not {text!r}")
    return int(text)


def _path(text: str) -> Path:
    return Path(text).expanduser()
