"""YAML as people mean it: `no` and `17:00` are text, `1e3` is a number, and a key may appear once."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from tieline.data.text import decode, read_bytes
from tieline.errors import InputError, Key
from tieline.scenario.limits import MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES
from tieline.scenario.source import Source, dotted

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,30}(_[0-9]{3}){0,9})")
_FLOAT = re.compile(r"[-+]?((0|[1-9][0-9]*(_[0-9]{3})*)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_FLOATS = {".nan": "nan", ".inf": "inf", "+.inf": "inf", "-.inf": "-inf"}
_PLAIN_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "map", "seq"))}


class Spelled(float):
    """A number that keeps its spelling, in case it is a name such as `1.10`."""

    text: str


def read_yaml(path: str | Path) -> tuple[Any, Source]:
    """The file's data, and the line of every key in it."""
    path = Path(path)
    text, encoding = decode(read_bytes(path, MAX_YAML_BYTES), path)
    text = re.sub("[\u00a0\u202f]", " ", text)
    reader = _Reader(path, yaml.parse(text, Loader=_LOADER))
    try:
        data = reader.document()
    except yaml.YAMLError as error:
        raise _syntax_error(error, path, text) from None
    return data, Source(path, path.absolute().parent, reader.lines, encoding=encoding)


def scalar(text: str) -> Any:
    """The value of unquoted text."""
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        if repr(number := float(text)) == text:
            return number
        spelled = Spelled(number)
        spelled.text = text
        return spelled
    word = text.lower()
    return float(_WORDS_FOR_FLOATS[word]) if word in _WORDS_FOR_FLOATS else _WORDS.get(word, text)


def _syntax_error(error: yaml.YAMLError, path: Path, text: str) -> InputError:
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    problem = f"this is not valid YAML: {getattr(error, 'problem', None) or getattr(error, 'reason', error)}"
    line = "".join(text.split("\n")[mark.line : mark.line + 1]) if mark else ""
    cure = "Check the indentation, brackets and quotes"
    cure += f" from line {opened.line + 1} on." if opened and mark and opened.line != mark.line else "."
    if "\t" in line:
        cure = "Indent with spaces, not tabs."
    elif "\\" in line:
        cure = "Write paths with forward slashes, or put them in single quotes."
    return InputError(problem, cure, path, f"line {mark.line + 1}" if mark else "")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Reader:
    """Builds values from the parser's events, and counts them as if every alias were written out."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.path, self.events = path, events
        self.lines: dict[Key, int] = {}
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def document(self) -> Any:
        documents: list[Any] = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                if documents:
                    raise self._error(event, (), "a second document begins here", "Remove the `---` line.")
                documents.append(value)
        return documents[0] if documents else None

    def _error(self, event: Any, key: Key, problem: str, cure: str) -> InputError:
        place = ", ".join(filter(None, [f"line {_line(event)}", dotted(key[:8])]))
        return InputError(problem, cure, self.path, place)

    def _value(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self._error(event, key, f"*{event.anchor} refers to nothing", f"Define &{event.anchor} above it.")
            value, size = self.anchors[event.anchor]
            self._count(size, event, key)
            return value
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, key, f"the tag {event.tag} has no meaning here", "Remove it.")
        before = self.count
        self._count(1, event, key)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or str(event.tag).endswith(":str") else scalar(event.value)
        else:
            value = self._list(key) if isinstance(event, yaml.SequenceStartEvent) else self._mapping(key)
        if event.anchor:
            self.anchors[event.anchor] = value, self.count - before
        return value

    def _count(self, values: int, event: Any, key: Key) -> None:
        self.count += values
        if self.count > MAX_YAML_VALUES:
            problem = f"with its aliases written out, the file passes the limit of {MAX_YAML_VALUES:,} values"
            raise self._error(event, key, problem, "Nest fewer aliases, and keep long series in data files.")
        if len(key) > MAX_YAML_DEPTH:
            raise self._error(event, key, f"the nesting passes the limit of {MAX_YAML_DEPTH} levels", "Flatten it.")

    def _list(self, key: Key) -> list[Any]:
        items: list[Any] = []
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            place = (*key, len(items))
            if not isinstance(event, yaml.ScalarEvent):
                self.lines[place] = _line(event)
            items.append(self._value(event, place))
        return items

    def _mapping(self, key: Key) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, key, "a key must be plain text", "Check the brackets and colons here.")
            name, place = event.value, (*key, event.value)
            if name in own:
                problem = f"the key '{name}' appears twice, first on line {self.lines[place]}"
                raise self._error(event, place, problem, "Remove or rename the duplicate.")
            self.lines[place] = _line(event)
            value = self._value(next(self.events), place)
            if name != "<<" or event.style:
                own[name] = value
                continue
            for part in value if isinstance(value, list) else [value]:
                if not isinstance(part, dict):
                    raise self._error(event, key, "`<<` merges mappings only", "Point it at a mapping's anchor.")
                merged = part | merged
        return merged | own
