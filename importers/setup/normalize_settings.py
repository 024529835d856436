"""Settings as their JSON schema spells them, where what was typed can mean only that. The rest is left as it is."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any

Schema = Mapping[str, Any]
_BOOLEANS = {"true": True, "yes": True, "y": True, "false": False, "no": False, "n": False}
_NUMBER = re.compile(r"[+-]?[0-9]{1,15}([.,][0-9]{1,15})?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2},[0-9]{3}")


def normalized(value: Any, schema: Schema, definitions: Schema | None = None) -> Any:
    definitions = definitions or schema.get("$defs", {})
    if "$ref" in schema:
        return normalized(value, definitions[schema["$ref"].rpartition("/")[2]], definitions)
    if "anyOf" in schema:
        kinds = [each for each in schema["anyOf"] if each.get("type") != "null"]
        if len(kinds) > 1:
            shape = "array" if isinstance(value, list) else "object" if isinstance(value, dict) else "integer"
            kinds = [each for each in kinds if each.get("type") == shape]
        return normalized(value, kinds[0], definitions) if len(kinds) == 1 else value
    match schema.get("type"), value:
        case "object", dict():
            return _table(value, schema, definitions)
        case "array", list():
            return [normalized(each, schema.get("items", {}), definitions) for each in value]
        case "boolean", str():
            return _BOOLEANS.get(value.strip().casefold(), value)
        case "integer" | "number", str() if _NUMBER.fullmatch(text := value.strip()) and not _THOUSANDS.fullmatch(text):
            return normalized(float(text.replace(",", ".")), {"type": "integer"})
        case "integer", float() if value.is_integer():
            return int(value)
        case "string", str():
            return same_word(value.strip(), schema.get("enum", ()))
    return value


def same_word(typed: str, words: Collection[str]) -> str:
    """The one word that differs from `typed` only in case, spaces, - or _. Failing that, `typed` itself."""
    if typed in words:
        return typed
    alike = [word for word in words if _plain(word) == _plain(typed)]
    return alike[0] if len(alike) == 1 else typed


def _table(table: Mapping[str, Any], schema: Schema, definitions: Schema) -> dict[str, Any]:
    known = schema.get("properties", {})
    others = schema.get("additionalProperties")
    normalized_settings = dict[str, Any]()
    for typed, value in table.items():
        key = same_word(typed, known)
        if key != typed and (key in table or key in normalized_settings):  # Given twice: neither may win unseen.
            key = typed
        normalized_settings[key] = normalized(
            value, known.get(key, others if isinstance(others, Mapping) else {}), definitions
        )
    return normalized_settings


def _plain(word: str) -> str:
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", word).strip().casefold())
