"""SPICE text from anywhere, whether a netlist, an op-amp's model or a neuron's: its statements and what it loads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError

OTHER_ANALYSES = (".op", ".dc", ".ac", ".noise", ".tf", ".pz", ".sens", ".disto", ".four")
BLOCK_ENDS = {".subckt": ".ends", ".control": ".endc"}
# A line that loads another file. A .lib line with one plain word begins a section instead.
LOADS = re.compile(
    r"""(?im)^(?P<keyword>[ \t]*\.(?:inc(?:lude)?|lib(?![ \t]+[\w-]+[ \t]*(?:[;$].*)?$))[ \t]+)"""
    r"""(?P<name>"[^"\n]+"|'[^'\n]+'|[^\s;]+)(?P<rest>.*)"""
)
Words = list[str]


@dataclass(frozen=True)
class Statement:
    """One logical line, with the lines inside it if it opens a subcircuit."""

    words: Words
    body: list[Words] = field(default_factory=list)
    """The statements inside a subcircuit or a control block."""

    @property
    def keyword(self) -> str:
        """Its first word, in lower case."""
        return self.words[0].lower()


def statements(text: str) -> list[Statement]:
    """The top level of some SPICE text that has no title line."""
    found: list[Statement] = []
    awaited: list[str] = []
    for words in _lines(text):
        keyword = words[0].lower()
        if awaited and keyword == awaited[-1]:
            awaited.pop()
            if not awaited:
                continue
        if awaited:
            found[-1].body.append(words)
        else:
            found.append(Statement(words))
        if keyword in BLOCK_ENDS:
            awaited.append(BLOCK_ENDS[keyword])
    return found


def without_lines(text: str, keywords: tuple[str, ...]) -> str:
    """The text with these statements, and any block that one of them opens, turned into comments."""
    for keyword in keywords:
        rest = rf"(?s:.*?)^[ \t]*\{BLOCK_ENDS[keyword]}\b.*" if keyword in BLOCK_ENDS else r".*(?:\n[ \t]*\+.*)*"
        text = re.sub(rf"(?im)^[ \t]*\{keyword}\b{rest}", lambda found: re.sub(r"(?m)^", "* ", found[0]), text)
    return text


def subcircuit_pins(words: Words) -> Words:
    """The pins that a .subckt line lists, before any parameters."""
    return re.split(r"(?i)params:|\S+\s*=", " ".join(words[2:]))[0].split()


def loaded_path(line: re.Match[str], folder: Path) -> Path:
    """The file that a match of `LOADS` names, from the folder of its own text."""
    return (folder / Path(line["name"].strip("\"'").replace("\\", "/")).expanduser()).resolve()


def with_whole_paths(text: str, folder: Path) -> str:
    """The text, made to load the same files from any other folder."""

    def whole_path(line: re.Match[str]) -> str:
        if not (path := loaded_path(line, folder)).is_file():
            raise InputError(f"it includes {path}, which is not a file")
        return f'{line["keyword"]}"{path.as_posix()}"{line["rest"]}'

    return LOADS.sub(whole_path, text)


def _lines(text: str) -> Iterator[Words]:
    # A line that starts with *# is no comment: ngspice runs it as a command.
    body = re.sub(r"(?m)^[ \t]*\*(?!#).*|(;|//|[ \t]\$[ \t]).*", "", text)
    for line in re.sub(r"\n\s*\+", " ", body).split("\n"):
        if words := re.sub(r"\s*=\s*", "=", line).split():
            yield words
