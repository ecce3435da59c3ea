"""KiCad's S-expressions, as nested lists. A list begins with its keyword, and any other string in it is quoted."""

import re
import uuid
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

Node: TypeAlias = list[Any]
TOKEN = re.compile(r'"((?:[^"\\]|\\.)*)"|([()])|([^\s()"]+)', re.S)
ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}
MOST_ITEMS_IN_A_LINE = 16  # KiCad refuses a very long line, as a zone's corners would make


@dataclass(frozen=True)
class Word:
    """A value that stands without quotes."""

    text: str


def node(keyword: str, *items: Any) -> Node:
    """A list that begins with a keyword."""
    return [keyword, *items]


def parse(text: str) -> Node:
    """The first list in a text."""
    open_nodes: list[Node] = [[]]
    for match in TOKEN.finditer(text):
        quoted, bracket, word = match.groups()
        if bracket == "(":
            open_nodes.append([])
        elif bracket == ")":
            open_nodes[-2].append(open_nodes.pop())
        elif word:
            open_nodes[-1].append(Word(word) if open_nodes[-1] else word)
        else:
            open_nodes[-1].append(re.sub(r"\\(.)", lambda escape: ESCAPES.get(escape[1], escape[1]), quoted))
    return list(open_nodes[0][0])


def copied(original: Node) -> Node:
    """With lists of its own, all the way down."""
    return [copied(item) if isinstance(item, list) else item for item in original]


def children(parent: Node, keyword: str) -> Iterator[Node]:
    """The lists directly inside a node that begin with this keyword."""
    return (item for item in parent if isinstance(item, list) and item[0] == keyword)


def child(parent: Node, keyword: str) -> Node:
    """The first such child, or an empty one."""
    return next(children(parent, keyword), node(keyword))


def numbers(parent: Node, keyword: str) -> list[float]:
    """The numbers in a node's child."""
    return [float(word.text) for word in child(parent, keyword)[1:]]


def identity(*names: object) -> str:
    """A UUID that is the same on every run."""
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(names)))


def document(root: Node) -> str:
    """With each child on a line of its own."""
    return f"({root[0]}\n" + "".join(f"  {_written(item)}\n" for item in root[1:]) + ")\n"


def _written(item: Any) -> str:
    if isinstance(item, list):
        separator = " " if len(item) <= MOST_ITEMS_IN_A_LINE else "\n    "
        return f"({separator.join([item[0], *map(_written, item[1:])])})"
    if isinstance(item, bool):
        return "yes" if item else "no"
    if isinstance(item, Word):
        return item.text
    if isinstance(item, str):
        return '"' + item.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
    return f"{round(float(item), 6) + 0.0:.6f}".rstrip("0").rstrip(".")
