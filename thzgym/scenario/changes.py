"""Settings by dotted key, such as `link.tx_power_dbm=10`, to be laid over any scenario."""

import json
import re
import shlex
import tomllib
import zlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from thzgym.errors import ScenarioError
from thzgym.scenario.loading.explain import show
from thzgym.scenario.loading.inherit import Table, merge

MAX_CHANGE_CHARACTERS = 2000
_MAX_KEY_PARTS = 8
_EXAMPLE = "link.tx_power_dbm=10"
_NOTHING = ("none", "null")  # TOML has no word for it
_TOKEN = re.compile(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", re.DOTALL)


def parse_changes(
    texts: Iterable[str] | None, option: str = "--set", example: str = _EXAMPLE
) -> dict[str, Any]:
    """Return the values of `--set KEY=VALUE` by key. Several with commas between are a list."""
    changes = {}
    for key, values in (parse_values(text, option, "KEY=VALUE", example) for text in texts or ()):
        if key in changes:
            hint = "; to compare values, use thzgym sweep" * (option == "--set")
            raise ScenarioError(f"{option} gives {show(key)} twice{hint}")
        changes[key] = values[0] if len(values) == 1 else values
    return changes


def parse_values(
    text: str, option: str, form: str, example: str = _EXAMPLE
) -> tuple[str, list[Any]]:
    """The key and the values of `KEY=V1,V2,…`. Each is written as in TOML, or is a bare word."""
    if len(text) > MAX_CHANGE_CHARACTERS:
        raise ScenarioError(
            f"{option} {show(text)} is over the limit of {MAX_CHANGE_CHARACTERS} characters; "
            "use a scenario file"
        )
    key, _, values = text.partition("=")
    items = [item.strip() for item in _split_at_commas(values)]
    if not (key.strip() and all(items)):
        raise ScenarioError(f"{option} {show(text)}: expected {form}, as in {example}")
    return key.strip(), [_parse_value(item) for item in items]


def as_table(changes: Mapping[str, Any]) -> Table:
    """Nested sections, as a scenario file has them."""
    table: Table = {}
    for key, value in changes.items():
        parts = key.split(".", _MAX_KEY_PARTS) if isinstance(key, str) else [""]
        if not all(parts) or len(parts) > _MAX_KEY_PARTS:
            raise ScenarioError(f"{show(key)} is not a key such as link.tx_power_dbm")
        for part in reversed(parts):
            value = {part: value}
        table = merge(table, value)
    return table


def value_text(value: Any) -> str:
    """A value as a label shows it."""
    if value is None or isinstance(value, str):
        return _NOTHING[0] if value is None else value
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"), default=str)


def changed_name(name: str, changes: Mapping[str, Any]) -> str:
    """Such as "uav, link.tx_power_dbm=10"."""
    return ", ".join([name, *(f"{key}={value_text(value)}" for key, value in changes.items())])


def scenario_flags(scenario: str, changes: Iterable[str] | None = None) -> str:
    """The part of a command line that names this scenario."""
    sets = (word for text in changes or () for word in ("--set", text))
    return shlex.join(["--scenario", scenario, *sets])


def file_stem(scenario: str, changes: Iterable[str] | None = None) -> str:
    """For default file names, which other changes must not share."""
    texts = "\n".join(changes or ()).encode(errors="replace")
    return Path(scenario).stem + f"-{zlib.crc32(texts):08x}" * bool(texts)


def _split_at_commas(text: str) -> list[str]:
    """But not at those within brackets, braces or quotes."""
    items, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return items


def _parse_value(text: str) -> Any:
    if text.lower() in _NOTHING:
        return None
    with suppress(ValueError, RecursionError):
        (value,) = tomllib.loads(f"value = {text}").values()
        if isinstance(value, int | float | str | list | dict):  # a date is a name here
            return value
    with suppress(ValueError):
        return float(text)  # such as ".5", which TOML refuses
    if text[0] in "[{\"'":
        raise ScenarioError(f"{show(text)} is not valid TOML: check its brackets and quotes")
    return text
