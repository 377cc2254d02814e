"""Running a command: results to standard output, progress and notes to standard error, and the exit status."""

import logging
import os
import sys
from collections.abc import Sequence
from typing import Any

import ibpws
from ibpws.cli.arguments import parse_arguments
from ibpws.errors import IbpwsError
from ibpws.formats.documents.text import printable

DIFFERENCE, BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 1, 2, 130, 141
_PIECE = 1000


class _Messages(logging.Handler):
    """Writes each note once, and progress on one line of a terminal that the next message overwrites."""

    def __init__(self) -> None:
        super().__init__()
        self.drawn, self.noted = False, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            if (note := record.getMessage()) not in self.noted:
                self.noted.add(note)
                self.say(f"note: {note}")
        elif sys.stderr.isatty():
            self.drawn = True
            print(f"\r\x1b[K{record.getMessage()}", end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self.drawn:
            self.drawn = False
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def say(self, message: str) -> None:
        self.erase()
        print(f"ibpws: {printable(message)}", file=sys.stderr)


def main(words: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    messages, logger = _Messages(), logging.getLogger("ibpws")
    logger.addHandler(messages)
    logger.setLevel(logging.INFO)
    try:
        options = parse_arguments(sys.argv[1:] if words is None else words)
        style = options.pop("format", "text")
        result = getattr(ibpws, options.pop("command"))(**options)
        text = _formatted(result, style)
        messages.erase()
        _write(text + "\n")
        return 0 if result else DIFFERENCE
    except IbpwsError as error:
        messages.say(f"error: {error}")
    except MemoryError:
        messages.say("error: Out of memory.")
    except KeyboardInterrupt:
        messages.say("interrupted")
        return INTERRUPTED
    except OSError as error:
        # Python flushes standard output again as it exits, which must not fail a second time.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return CLOSED_PIPE
        messages.say(f"error: {error}")
    finally:
        logger.removeHandler(messages)
    return BAD_INPUT


def _formatted(result: Any, style: str) -> str:
    if style == "sympy":
        from ibpws.results.sympy_source import sympy_source

        return sympy_source(result)
    return str(result if style == "text" else getattr(result, f"to_{style}")())


def _write(text: str) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    # In pieces, because an unbuffered stream drops the rest of one write without a word.
    for start in range(0, len(text), _PIECE):
        sys.stdout.write(text[start : start + _PIECE].encode(encoding, "backslashreplace").decode(encoding))
    sys.stdout.flush()
