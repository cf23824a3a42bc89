"""A spec type described for people (a commented config) and for editors (a JSON Schema)."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from braindev.config.entries import NULLS, SCHEDULE
from braindev.config.schedule import changeable_keys, has_schedule
from braindev.config.sections import NUMBER_PATTERN, Section, format_value, nested

_BOUNDS = {"minimum": ">=", "exclusiveMinimum": ">", "maximum": "<=", "exclusiveMaximum": "<"}
_WIDTH = 96


def _schema(spec_type: type[Section], model: str) -> dict[str, Any]:
    """Return pydantic's JSON Schema of the spec, with the key `model` fixed to this name."""
    schema = spec_type.model_json_schema()
    schema["properties"]["model"] = {"const": model, **schema["properties"]["model"]}
    schema["properties"]["model"]["default"] = model
    return schema


def json_schema(
    spec_type: type[Section], model: str, sections: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Return the JSON Schema with which an editor can check a config, with any more `sections`."""
    schema = _schema(spec_type, model)
    for section in (schema, *schema["$defs"].values()):
        for key in section["properties"].values():
            _accept_numbers_as_text(key)
    if has_schedule(spec_type):
        schema["properties"][SCHEDULE] = _schedule_schema(schema, changeable_keys(spec_type))
    schema["properties"]["sweep"] = {
        "type": ["object", "null"],
        "description": "For `braindev sweep`: any key's range or list, points, repeats, shuffled.",
    }
    for name, section in (sections or {}).items():
        schema["properties"].setdefault(name, section)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def _schedule_schema(schema: dict[str, Any], changeable: tuple[str, ...]) -> dict[str, Any]:
    """Return the schema of a schedule, whose entries have these keys, dotted or in sections."""
    step = {"type": "integer", "minimum": 0}
    _accept_numbers_as_text(step)
    keys: dict[str, Any] = {"from": step, "to": {"anyOf": [step, {"type": "null"}]}}
    closed = {"type": "object", "additionalProperties": False}
    for key in changeable:
        section, _, leaf = key.rpartition(".")
        parent = schema["properties"][section]["$ref"] if section else "#"
        keys[key] = {"$ref": f"{parent}/properties/{leaf}"}
        if section:
            keys.setdefault(section, closed | {"properties": {}})["properties"][leaf] = keys[key]
    return {
        "type": ["array", "null"],
        "description": schema["properties"][SCHEDULE]["description"],
        **({"items": closed | {"properties": keys}} if changeable else {"maxItems": 0}),
    }


def _accept_numbers_as_text(key: dict[str, Any]) -> None:
    """Let a numeric key of the schema also accept a number that is written as text.

    Validators read 5e6 or 5_000_000 as text, depending on their version of YAML.
    """
    for option in key.get("anyOf", [key]):
        if option.get("type") in ("integer", "number"):
            option["type"] = [option["type"], "string"]
            option["pattern"] = f"^{NUMBER_PATTERN}$"


def described_keys(spec_type: type[Section], model: str) -> Iterator[tuple[str, str, str, str]]:
    """Yield each key's section ("" at the top), its name, its default as YAML, and its meaning."""
    schema, defaults = _schema(spec_type, model), nested(spec_type.defaults() | {"model": model})
    if has_schedule(spec_type):
        changeable = ", ".join(changeable_keys(spec_type)) or "none"
        schema["properties"][SCHEDULE]["description"] += f" Keys that can change: {changeable}."
    for name, key in schema["properties"].items():
        if "$ref" in key:
            section = schema["$defs"][key["$ref"].rpartition("/")[2]]
            for inner_name, inner in section["properties"].items():
                yield name, inner_name, _as_yaml(defaults[name][inner_name]), _meaning(inner)
        else:
            yield "", name, _as_yaml(defaults[name]), _meaning(key)


def commented_config(spec_type: type[Section], model: str) -> str:
    """Return YAML with every key at its default, under its description and bounds."""
    lines = _comment(_schema(spec_type, model).get("description", ""), "")
    previous = ""
    for section, name, default, meaning in described_keys(spec_type, model):
        if not section:
            lines.append("")
        elif section != previous:
            lines += ["", f"{section}:"]
        indent = "  " if section else ""
        lines += [*_comment(meaning, indent), f"{indent}{name}: {default}"]
        previous = section
    return "\n".join(lines) + "\n"


def allowed_values(key: dict[str, Any]) -> str:
    """Return a schema property's bounds or choices in a few words, or "" if it has none."""
    option = key.get("anyOf", [key])[0]
    if len(option.get("enum", [])) > 1:
        return " or ".join(map(format_value, option["enum"]))
    return ", ".join(
        f"{sign} {option[bound]:.10g}" for bound, sign in _BOUNDS.items() if bound in option
    )


def _meaning(key: dict[str, Any]) -> str:
    """Return a schema property's description, followed by its allowed values in brackets."""
    allowed = allowed_values(key)
    description: str = key.get("description", "")
    return f"{description} [{allowed}]".strip() if allowed else description.strip()


def _as_yaml(value: object) -> str:
    """Return a value as it is written in a config."""
    is_word = isinstance(value, str) and re.fullmatch(r"\w[\w.-]*", value)
    return str(value) if is_word and str(value).lower() not in NULLS else json.dumps(value)


def _comment(text: str, indent: str) -> list[str]:
    """Wrap the text into lines of a YAML comment."""
    return textwrap.wrap(
        text, _WIDTH, initial_indent=indent + "# ", subsequent_indent=indent + "# "
    )
