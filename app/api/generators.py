"""What the OpenAPI document must allow for, so that clients generated from it work as they are."""

import json
from collections.abc import Iterator
from typing import Any

Node = dict[str, Any]

_ANY_FILE = {
    "schema": {
        "type": "string",
        "format": "binary",
        "description": "The bytes of the format that was asked for, which Content-Type names.",
    }
}


def adapt(document: Node) -> None:
    for operations in document["paths"].values():
        for operation in operations.values():
            for parameter in operation.get("parameters", ()):
                _describe_default(parameter["schema"], parameter)
            for field in _fields(operation.get("requestBody"), document["components"]["schemas"]):
                _describe_default(field, field)
            for response in operation["responses"].values():
                # A generated client decodes only the first type, and bytes suit every format.
                if len(response.get("content", ())) > 1:
                    response["content"] = {"application/octet-stream": _ANY_FILE, **response["content"]}


def _describe_default(schema: Node, described: Node) -> None:
    """Generators make a field with a default required, or always send it. So it is only told in words."""
    if (default := schema.pop("default", None)) not in (None, "", []):
        spelled = default if isinstance(default, str) else json.dumps(default)
        described["description"] = f"{described.get('description', '')} Default: `{spelled}`.".lstrip()


def _fields(node: object, shapes: Node) -> Iterator[Node]:
    """The schema of every field below `node`, through its references."""
    if isinstance(node, dict):
        if "$ref" in node:
            yield from _fields(shapes[node["$ref"].rpartition("/")[2]], shapes)
        yield from node.get("properties", {}).values()
        yield from _fields(list(node.values()), shapes)
    elif isinstance(node, list):
        for member in node:
            yield from _fields(member, shapes)
