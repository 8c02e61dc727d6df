"""A solver's listing is often several tables in one file. Find them, and what each belongs to."""

import bisect
import codecs
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO, NamedTuple

from sweep.inputs.tables.layout import Note

_PIECE = 2**22
_LETTERS = (b"N", b"l")  # of NODE, Node and Element, which no number has
# Such a word, and then only words, apart by blanks: not a footer's "NODE 1 1 1", nor a CSV's.
_HEADING = re.compile(rb" *(?:NODE|Node|Element)(?: +[A-Za-z(\[][^\s,;=]*)+ *\r?")
_LAST_ROW = re.compile(rb".*\n *\d+ +[-+.\d][^\n]*\n", re.DOTALL)
_BANNER = re.compile(
    r"\s*(ODB:|Step:|Frame:|Complex:|Loc \d+ :|Field Output [Rr]eport|PRINT \w|LOAD STEP="
    r"|TIME=|FREQ=|FACT=|SHELL .*RESULTS|.*(REAL|IMAGINARY) PART)"
)


class Run(NamedTuple):
    """Tables that follow one another under the same headings."""

    file: BinaryIO
    lines_before: int = 0


@dataclass(frozen=True)
class Frame:
    """One set of a solver's results."""

    job: str = ""
    step: str = ""
    frame: str = ""


@dataclass(frozen=True)
class Banner:
    """What has been said of the rows from a line on."""

    line: int = 0
    frame: Frame = Frame()
    words: tuple[str, ...] = ()  # which may tell of the kind of analysis
    report: int = 0  # the line at which it was written anew
    place: str = ""  # the part, and the face of a shell


def runs_in(file: BinaryIO) -> tuple[list[Run], list[Note]]:
    """With the lines of all their banners, if there are several runs."""
    file.seek(0)
    head = file.read(4096)
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    if is_utf16 or (b"\r" in head and b"\n" not in head and b"\0" not in head):
        data = head + file.read()
        data = codecs.BOM_UTF8 + data.decode("utf-16", "replace").encode() if is_utf16 else data
        text = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        runs, notes = runs_in(io.BytesIO(text))
        file.seek(0)
        return (runs, notes) if notes else ([Run(file)], [])
    pairs = itertools.pairwise(_headings(file))
    changes = [(before, at) for (before, old), (at, new) in pairs if old != new]
    file.seek(0)
    data, starts = file.read() if changes else b"", [0]
    for before, at in changes:
        # With no row since the last change, that was a title. A page may be empty, too.
        if row := _LAST_ROW.match(data, starts[-1], at):
            starts.append(max(row.end(), data.index(b"\n", before) + 1))
    if len(starts) == 1:
        return [Run(file)], []
    runs, lines = [], 0
    for start, end in zip(starts, [*starts[1:], len(data)], strict=True):
        runs.append(Run(io.BytesIO(data[start:end]), lines))
        lines += data.count(b"\n", start, end)
    return runs, list(_worded_lines(data))


def _headings(file: BinaryIO) -> Iterator[tuple[int, list[bytes]]]:
    """Each one's place in bytes, and its words. Only a file that opens with one is searched."""
    offset, size = file.seek(0), 2**16
    while piece := file.read(size) + file.readline(2**16):
        found = {}
        for letter in _LETTERS:
            at = piece.find(letter)
            while at >= 0:
                start, end = piece.rfind(b"\n", 0, at) + 1, piece.find(b"\n", at) % (len(piece) + 1)
                if _HEADING.fullmatch(piece, start, end):
                    found[offset + start] = piece[start:end].split()
                at = piece.find(letter, end)
        if not (found or offset):
            return
        yield from sorted(found.items())
        offset, size = offset + len(piece), _PIECE


def _worded_lines(data: bytes) -> Iterator[Note]:
    line, last = 1, 0
    for found in re.finditer(rb"(?m)^ *[A-Za-z].*", data):
        line, last = line + data.count(b"\n", last, found.start()), found.start()
        yield line, found[0].decode("utf-8", "replace")


def banners_in(notes: Iterable[Note]) -> list[Banner]:
    """From those of Ansys and Abaqus, in the order of their lines."""
    found = [now := Banner()]
    for line, text in sorted(notes):
        if not (_BANNER.match(text) or "LOAD STEP=" in text):
            continue
        text = " ".join(text.split())
        word, _, rest = text.partition(": ")
        if ansys := re.search(r"LOAD STEP= ?(\d+) SUBSTEP= ?(\d*)", text):
            # A note holds a repeated cell once, so a substep like its step's number is gone.
            frame = Frame("", ansys[1], f"substep {ansys[2] or ansys[1]}")
            now = replace(now, frame=frame, words=(), place="")
        elif word == "ODB":
            now = replace(now, frame=replace(now.frame, job=rest))
        elif word == "Step":
            now = replace(now, frame=Frame(now.frame.job, rest), words=())
        elif word == "Frame" and rest.startswith("Load Case: "):  # Each is a step to choose.
            step = f"{now.frame.step.partition(', Load Case: ')[0]}, {rest}"
            now = replace(now, frame=Frame(now.frame.job, step), words=())
        elif word == "Frame":
            now = replace(now, frame=replace(now.frame, frame=rest.split(":")[0]), words=(rest,))
        elif text.startswith(("Field Output Report", "PRINT")):
            now = replace(now, report=line, place="")
        elif text.startswith(("Loc", "Field Output reported", "SHELL")):
            now = replace(now, place=f"{now.place[-500:]} {text}")
        else:
            now = replace(now, words=(*now.words[-3:], text))
        found.append(now := replace(now, line=line))
    return found


def by_row(banners: list[Banner], lines: Sequence[int]) -> dict[int, Banner]:
    """The rows at which another banner comes into force. `lines` has each row's line."""
    found = {bisect.bisect(lines, banner.line): banner for banner in banners}
    found.pop(len(lines), None)
    return found
