"""The one loader of SPICE text from users. It follows includes and sections, and marks each command."""

import functools
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from ..core.parts import Libraries
from ..errors import InputError, naming, quoted
from ..files.places import relative_name
from ..files.reading import read_text
from .text import INLINE_COMMENT, Words, words_of

ARGUMENT = r""""[^"]+"|'[^']+'|[^\s;]+"""
LOAD = re.compile(rf"(?i)\.(?P<kind>inc\w*|lib\w*)\s+(?P<file>{ARGUMENT})(?:\s+(?P<section>[^\s;$*]+))?")
ENCRYPTED = re.compile(r"(?im)\$CDNENCSTART|LTspice Encrypted File|^\.prot")
RUNS_A_PROGRAM = re.compile(r"(?is)\.model\s.*\bd_(process|cosim)")
CONTINUED = re.compile(r"(?m)^([ \t]*[^*$\s].*)\\\\[ \t]*\n")
# ngspice never gets a file with one of these, so that safety does not rest on its reading the lines as we do.
DOUBTFUL = re.compile(r"(?im)^\W*(\*#|\.control)|\\\\[ \t]*$")
# ngspice knows a keyword by its first letters.
SPELLINGS = {r"para": ".param", r"opt": ".options", r"func": ".func", r"subckt|macro": ".subckt", r"ends|eom": ".ends"}
VERILOG_A = "a Verilog-A device, which ngspice cannot run without a compiled OSDI file; use a plain SPICE model"
MOST_DEPTH = 30
MOST_LINES = 5_000_000


@dataclass(eq=False)
class Load:
    """An .include or .lib line of the outermost text."""

    text: str
    """With the file's whole path."""
    is_plain: bool = True
    """Whether every version of ngspice would load the same lines by it, with no environment and from any folder."""


@dataclass(frozen=True, eq=False)
class Line:
    """A statement with its continuations, or a comment."""

    text: str
    is_command: bool = False
    """Whether ngspice might run it, and not take it as part of a circuit."""
    load: Load | None = None
    """What brought it in."""

    @functools.cached_property
    def words(self) -> Words:
        """The line, split into SPICE's words."""
        return words_of(self.text.replace("\n+", " "))

    @property
    def keyword(self) -> str:
        """Its first word, in lower case."""
        return self.words[0].lower()

    @property
    def is_comment(self) -> bool:
        """Whether it does nothing."""
        return self.text[0] == "*" and not self.is_command


def load(text: str, folder: Path) -> list[Line]:
    """The lines of some text without a title, with those of each file that it loads in their places."""
    lines: list[Line] = []
    for line in _Loader(folder).expanded(_split(text), folder, ()):
        lines.append(line)
        if len(lines) > MOST_LINES:
            raise InputError(f"it loads more than {MOST_LINES:,} lines")
    return lines


def as_text(lines: Iterable[Line], referred: set[Load]) -> str:
    """The text of these lines. Those that one of the `referred` loads brought in stay in their files."""
    pieces = []
    for own, group in groupby(lines, key=lambda line: line.load):
        pieces += [own.text] if own and own in referred else [line.text for line in group]
    return "\n".join(pieces)


def libraries_of(lines: Iterable[Line], referred: set[Load]) -> Libraries:
    """The statements that each of the `referred` loads brought in."""
    groups = groupby((line for line in lines if not line.is_comment), key=lambda line: line.load)
    return tuple((own.text, as_text(group, set())) for own, group in groups if own and own in referred)


def relocated(text: str, folder: Path) -> str:
    """Text of our own, to be saved in this folder. A library near it is named from there, so both can move together."""

    def from_folder(found: re.Match[str]) -> str:
        library = Path(found[2])
        is_near = library.parts[:2] == folder.resolve().parts[:2]
        return f'{found[1]} "{relative_name(library, folder)}"' if is_near else found[0]

    return re.sub(r'(?m)^(\.lib|\.include) "([^"]+)"', from_folder, text)


class _Loader:
    def __init__(self, top: Path) -> None:
        self._top = top
        self._files: dict[Path, tuple[list[Line], bool]] = {}

    def expanded(
        self, lines: list[Line], folder: Path, within: tuple[tuple[Path, str], ...], outer: Load | None = None
    ) -> Iterator[Line]:
        for line in _outside_sections(lines):
            found = LOAD.match(line.text)
            if not (found or line.is_command) and line.text.lower().startswith((".inc", ".lib")):
                raise InputError(
                    f"the line {quoted(line.text)} is not understood; write .include FILE, or .lib FILE SECTION"
                )
            if line.is_command or not found:
                yield replace(line, load=outer) if outer else line
                continue
            path, section, is_plain = _located(found, line.text, folder, self._top)
            own = outer or Load(f'{".lib" if section else ".include"} "{path.as_posix()}" {section}'.rstrip())
            own.is_plain &= is_plain and (outer is None or self._is_found_by_all(found, path, within))
            with naming(f"its include {path.name}"):
                if (path, section) in within or len(within) > MOST_DEPTH:
                    raise InputError("includes itself")
                inner = self._read(path, own)
                own.is_plain &= bool(section) or len(_outside_sections(inner)) == len(inner)
                chosen = _section(inner, section) if section else inner
                yield from self.expanded(chosen, path.parent, (*within, (path, section)), own)

    def _is_found_by_all(self, found: re.Match[str], path: Path, within: tuple[tuple[Path, str], ...]) -> bool:
        """Whether every version of ngspice finds this file by a line that lies in a loaded file."""
        name = Path(found["file"].strip("\"'"))
        if found["kind"].lower().startswith("lib"):
            # Version 39 seeks a library only beside the library that it was loading before.
            is_in_a_library = all(section for _, section in within)
            return bool(found["section"]) and (name.is_absolute() or is_in_a_library)
        # From version 43, the folders of earlier files come first.
        namesakes = {(file.parent / name).resolve() for file in self._files} | {(self._top / name).resolve()}
        return not any(other != path and other.is_file() for other in namesakes)

    def _read(self, path: Path, own: Load) -> list[Line]:
        if path not in self._files:
            text = read_text(path)
            lines = _split(text)
            self._files[path] = lines, DOUBTFUL.search(text) is None and _sections_load_plainly(lines, path)
        lines, is_plain = self._files[path]
        own.is_plain &= is_plain
        with path.open("rb") as file:  # ngspice reads neither a byte order mark nor a packed file
            own.is_plain &= re.fullmatch(rb"[\t\n\r -~]*", file.read(4)) is not None and path.suffix != ".bz2"
        return lines


def _sections_load_plainly(lines: list[Line], path: Path) -> bool:
    """ngspice reads the includes of every section, even of one that is not used, and fails on a missing one."""
    outside = set(_outside_sections(lines))
    loads = (LOAD.match(line.text) for line in lines if line not in outside)
    names = (found["file"].strip("\"'") for found in loads if found and found["kind"].lower().startswith("inc"))
    return all((path.parent / name).is_file() for name in names)


def _split(text: str) -> list[Line]:
    """Comments come out in a form that is never a command."""
    if ENCRYPTED.search(text):
        raise InputError("is encrypted for another simulator; take its maker's unencrypted PSpice model")
    found: list[list[str]] = []
    statement: list[str] = []
    for raw in CONTINUED.sub(r"\1\n+ ", text).split("\n"):
        raw = _usually_spelled(raw.strip())
        if raw.startswith("*#"):  # like a comment, it does not end a statement
            found.append([raw])
        elif raw.startswith(("*", "#")):
            found.append([raw if raw.startswith(("* ", "**", "*+")) else f"* {raw[1:]}".rstrip()])
        elif raw := raw if LOAD.match(raw) else INLINE_COMMENT.sub("", f" {raw} ").strip():
            if raw[0] == "+" and statement:
                statement.append(raw)
            else:
                found.append(statement := [raw])
    lines = []
    is_inside = False
    for joined in map("\n".join, found):
        is_inside |= joined.lower().startswith(".control")
        # ngspice puts a star in place of an odd first character, which can make a command of the rest.
        is_odd = not re.match(r"[A-Za-z.]|\*(?!#)", joined) or RUNS_A_PROGRAM.match(joined) is not None
        if is_odd and "\n" in joined and not (is_inside or RUNS_A_PROGRAM.match(joined)):
            raise InputError(f"the line {quoted(joined)} is no statement, but is continued; begin a comment with *")
        lines.append(Line(joined, is_command=is_odd or (is_inside and joined[0] != "*")))
        is_inside &= not joined.lower().startswith(".endc")
    return lines


def _usually_spelled(line: str) -> str:
    if line.startswith("."):
        for beginning, keyword in SPELLINGS.items():
            found = re.match(rf"(?i)\.({beginning})\w*", line)
            if found and found[0].lower() not in (keyword, ".option"):
                return keyword + line[found.end() :]
    return line


def _opened_section(line: Line) -> str | None:
    """A .lib line with one plain word begins a section, unless it names a file."""
    found = LOAD.match(line.text)
    if not found or found["section"] or not found["kind"].lower().startswith("lib"):
        return None
    return None if re.search(r"[/\\]|\.[A-Za-z]\w*\W*$", found["file"]) else found["file"].strip("\"'").lower()


def _outside_sections(lines: list[Line]) -> list[Line]:
    kept = []
    is_inside = False
    for line in lines:
        is_inside |= _opened_section(line) is not None
        if not is_inside:
            kept.append(line)
        is_inside &= not line.text.lower().startswith(".endl")
    return kept


def _section(lines: list[Line], name: str) -> list[Line]:
    starts = {_opened_section(line): at for at, line in reversed(list(enumerate(lines))) if line.text[0] == "."}
    if name not in starts:
        raise InputError(f"has no section {name}; it has {', '.join(sorted(filter(None, starts))) or 'none'}")
    rest = lines[starts[name] + 1 :]
    return rest[: next((at for at, line in enumerate(rest) if line.text.lower().startswith(".endl")), None)]


def _located(found: re.Match[str], text: str, folder: Path, top: Path) -> tuple[Path, str, bool]:
    """The file, the section, and whether ngspice would find that file too."""
    name = found["file"].strip("\"'")
    section = ""
    if found["kind"].lower().startswith("lib"):
        section = (found["section"] or "").strip("\"'").lower()
    if name.lower().endswith((".va", ".osdi")):
        raise InputError(f"it loads {quoted(name)}, {VERILOG_A}")
    expanded = os.path.expandvars(name)
    if unset := re.search(r"\$\{?(\w+)", expanded):
        raise InputError(f"{quoted(name)} needs the environment variable {unset[1]}, which is not set")
    named = Path(os.path.expanduser(expanded.replace("\\", "/")))
    path = (folder / named).resolve()
    if not path.is_file() and (top / named).is_file():  # ngspice finds this only if it is run from there
        return (top / named).resolve(), section, False
    if not path.is_file():
        hint = (
            "; put a path with spaces in quotes"
            if len(text.split()) > 2 + bool(section) and name == found["file"]
            else ""
        )
        raise InputError(f"it includes {path}, which is not a file{hint}")
    return path, section, not re.search(r"[\s$~\\;\"']", name + path.as_posix())
