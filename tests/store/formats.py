"""Two small matrices as each storage format holds them, in a form that any Redis can be filled from."""

import base64
import json
from pathlib import Path

import orjson

from app.service.matrices.export import export_entries
from app.store.manifest import FORMAT

FOLDERS = {number: Path(__file__).with_name(f"format{number}") for number in range(1, FORMAT + 1)}
NAMES = ("changed", "plain")
DESCRIBED = (  # the fields that every format's release had
    *("name", "version", "rows", "columns", "entries", "state", "notice"),
    *("model_version", "min_value", "max_value", "updated_at"),
)


def dump(client):
    """The matrices' lasting keys: each one's type and its content. Only the chunks of a blob are not text."""
    dumped = {}
    for key in sorted(key.decode() for key in client.scan_iter("snn:*matri*") if client.ttl(key) == -1):
        match kind := client.type(key).decode():
            case "string":
                content = client.get(key).decode()
            case "zset":
                content = {name.decode(): score for name, score in client.zrange(key, 0, -1, withscores=True)}
            case "stream":
                content = {number.decode(): _as_text(fields) for number, fields in client.xrange(key)}
            case "hash":
                content = _as_text(dict(sorted(client.hgetall(key).items())))
        dumped[key] = {"type": kind, "content": content}
    return dumped


def _as_text(fields):
    return {
        name.decode(): (base64.b64encode(value) if name.isdigit() else value).decode()
        for name, value in fields.items()
    }


def restore(client, number=1):
    for key, stored in read(FOLDERS[number] / "keys.json").items():
        match stored["type"], stored["content"]:
            case "string", text:
                client.set(key, text)
            case "zset", scores:
                client.zadd(key, scores)
            case "stream", records:
                for number, fields in records.items():
                    client.xadd(key, fields, number)
            case "hash", fields:
                client.hset(
                    key, mapping={k: base64.b64decode(v) if k.isdigit() else v for k, v in fields.items()}
                )


def answers(service, name):
    """What a user sees of a matrix."""
    snapshot = service.snapshots.load(name).snapshot
    entries = orjson.loads(b"".join(export_entries(snapshot, "json")))["entries"]
    described = {key: value for key, value in service.matrices.describe(name).items() if key in DESCRIBED}
    predictions = {}
    for method in ("hybrid", "snn"):
        targets = [(row, column) for row in snapshot.rows.ids[-3:] for column in snapshot.columns.ids[-3:]]
        (found,) = service.predictor.predict(name, targets, {"method": method}, "summary")[1]
        for answer in found:
            intervals = answer["confidence_interval"] or {}, answer["prediction_interval"] or {}
            ends = [interval.get(end) for interval in intervals for end in ("lower", "upper")]
            label = " ".join([method, *(answer[part] for part in ("row", "column", "method", "status"))])
            predictions[label] = [answer["estimate"], *ends]
    return {
        "description": described | {"updated_at": described["updated_at"].isoformat()},
        "entries": {f"{entry['row']} {entry['column']}": entry["value"] for entry in entries},
        "predictions": predictions,
        "treated": [f"{entry['row']} {entry['column']}" for entry in entries if entry.get("treated")],
        "columns": [
            [snapshot.columns.ids[k], a.title, list(a.labels), a.hidden]
            for k, a in snapshot.info.abouts.items()
        ],
    }


def read(file):
    return json.loads(file.read_text("utf-8"))
