"""JSON, YAML and TOML text as plain data. A repeated key is an error, since one of its values would be lost."""

import json
import re
import tomllib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import yaml

from stiefel.errors import InputError
from stiefel.text import decode

_SYNTAXES = {".json": "json", ".yaml": "yaml", ".yml": "yaml", ".toml": "toml"}
MAX_DEPTH = 16
_MAX_VALUES = 1_000_000


def parse_document(content: bytes, syntax: str | None = None) -> dict[str, Any]:
    """`syntax` is json, yaml or toml; without it, the text decides."""
    text = decode(content)
    syntax = syntax or _guess_syntax(text)
    try:
        if syntax == "json":
            document = json.loads(text, object_pairs_hook=_without_repeats)
        elif syntax == "toml":
            document = tomllib.loads(text)
        else:
            _check_yaml_size(text)
            document = yaml.load(text, _Loader)
    except InputError:
        raise
    except RecursionError:
        raise _too_deep() from None
    except (ValueError, yaml.YAMLError) as error:
        raise InputError("", f"not valid {syntax.upper()}: {' '.join(str(error).split())}") from None
    if not isinstance(document, dict):
        raise InputError("", "expected an object with the keys 'problems' and 'solvers'")
    _check_values(document)
    return document


def read_document(path: Path) -> dict[str, Any]:
    """A specification file. Without a name of its own, it has the file's."""
    document = parse_document(path.read_bytes(), _SYNTAXES.get(path.suffix.lower()))
    return (
        document
        if any(str(key).casefold() == "name" for key in document)
        else {"name": path.stem, **document}
    )


def _guess_syntax(text: str) -> str:
    if re.match(r'\s*\{\s*"', text):
        return "json"
    return "toml" if re.search(r"^\s*\[\[\w+\]\]|^\w+\s*=", text, re.MULTILINE) else "yaml"


def _without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    mapping = {}
    for key, value in pairs:
        if key in mapping:
            raise InputError(str(key), "this key appears twice in one place; keep one")
        mapping[key] = value
    return mapping


def _too_deep() -> InputError:
    return InputError("", f"nested more than {MAX_DEPTH} levels deep")


def _check_yaml_size(text: str) -> None:
    """The fast parser recurses in C, where depth ends in a crash and not in an exception."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise _too_deep()
        if count > 50_000:
            raise InputError("", "holds more than 50,000 values; write so large a specification in JSON")


def _check_values(document: object) -> None:
    """Bound the size, which YAML's aliases can inflate, and refuse text that cannot be stored."""
    waiting, seen = [(document, 0)], 0
    while waiting:
        value, depth = waiting.pop()
        if depth > MAX_DEPTH:
            raise _too_deep()
        if isinstance(value, dict | list):
            children = [*value, *value.values()] if isinstance(value, dict) else value
            if (seen := seen + len(children)) > _MAX_VALUES:
                raise InputError("", f"holds more than {_MAX_VALUES:,} values; give seeds as a count")
            waiting.extend((child, depth + 1) for child in children if not isinstance(child, int | float))
        elif isinstance(value, str) and re.search("[\0\ud800-\udfff]", value):
            raise InputError("", f"the text {value[:40]!a} holds a NUL or half a surrogate pair; remove it")


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    """YAML 1.2's scalars. PyYAML's own would read 1e-6 as text, 010 as 8, and n or no as false."""

    yaml_implicit_resolvers: dict[Any, Any] = {}  # noqa: RUF012

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        _without_repeats((key.value, None) for key, _ in node.value if isinstance(key, yaml.ScalarNode))
        mapping: dict[Hashable, Any] = super().construct_mapping(node, deep)
        return mapping


for _tag, _pattern in {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?[0-9][0-9_]*",
    "float": r"[-+]?(\.[0-9]+|[0-9][0-9_]*(\.[0-9]*)?)([eE][-+]?[0-9]+)?|[-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN)",
    "merge": r"<<",
}.items():
    _Loader.add_implicit_resolver(f"tag:yaml.org,2002:{_tag}", re.compile(f"^(?:{_pattern})$"), None)
_Loader.add_constructor("tag:yaml.org,2002:int", lambda _, node: int(node.value.replace("_", "")))
