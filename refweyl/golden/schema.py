"""The JSON Schemas of a file of cases and of a file of results."""

from refweyl.golden.encoding import VERSION, Json
from refweyl.golden.stages import STAGES

_TEXT = {"type": "string"}
_COUNT = {"type": "integer", "minimum": 0}
_HASH = {"type": "string", "pattern": "^sha256-[0-9a-f]{16}$"}


def _list(items: Json) -> Json:
    return {"type": "array", "items": items}


def _reference(name: str) -> Json:
    return {"$ref": f"#/$defs/{name}"}


def _object(required: Json, optional: Json | None = None) -> Json:
    return {"type": "object", "required": list(required), "properties": {**required, **(optional or {})}}


def _named(values: Json) -> Json:
    return {"type": "object", "additionalProperties": values}


def _document(kind: str, key: str, item: str, definitions: Json) -> Json:
    body = _object({"format": {"const": kind}, "version": {"const": VERSION}, key: _list(_reference(item))})
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": kind,
        **body,
        "$defs": definitions,
    }


_DECIMALS, _ARRAY, _VALUE = map(_reference, ("decimals", "array", "value"))
_CASES = {
    "decimals": _list({"type": "string", "pattern": r"^(inf|-?[0-9]+(\.[0-9]+)?(e[-+][0-9]+)?)$"}),
    "array": {
        "description": "The entries row by row. A scalar has the shape []. Only a complex array has im.",
        **_object({"shape": _list(_COUNT), "re": _DECIMALS}, {"im": _DECIMALS}),
    },
    "case": _object(
        {
            "id": _TEXT,
            "stage": {"enum": list(STAGES)},
            "hash": _HASH,
            "about": _TEXT,
            "evidence": _object(
                {
                    "kind": {"enum": ["proved", "closed form", "second method", "higher precision"]},
                    "detail": _TEXT,
                }
            ),
            "beyond_float64": {"type": ["string", "null"]},
            "inputs": _named({"oneOf": [_COUNT, _list(_COUNT), _ARRAY]}),
            "outputs": _named({"allOf": [_ARRAY, _object({"tolerance": _DECIMALS})]}),
        },
        {"limits": _named(_ARRAY), "source": {"type": "object"}},
    ),
}
_RESULTS = {
    "value": {
        "anyOf": [
            {"type": ["number", "string", "null"]},
            _list(_VALUE),
            _object({"re": _VALUE}, {"im": _VALUE, "shape": {"anyOf": [_COUNT, _list(_COUNT)]}}),
        ]
    },
    "result": {
        **_object({"id": _TEXT, "hash": _HASH}),
        "oneOf": [
            _object({"outputs": _named(_VALUE)}),
            _object({"unsupported": {"type": ["string", "boolean"]}}),
            _object({"error": _TEXT}),
        ],
    },
}

SCHEMAS = {
    "cases.schema.json": _document("refweyl-golden", "cases", "case", _CASES),
    "results.schema.json": _document("refweyl-results", "results", "result", _RESULTS),
}
