"""Storage format 1 is promised for good. docs/storage.md describes it."""

import base64
import re

import pytest

from app.service.snapshots import codec
from app.store.queue import Task
from tests.store.format1 import ANSWERS, KEYS, NAMES, answers, dump, read, restore
from tests.store.format1.make import fill


@pytest.mark.parametrize("name", NAMES)
def test_old_data_opens_with_the_same_entries_and_predictions(client, new_service, name):
    restore(client)
    found, wanted = answers(new_service(), name), read(ANSWERS)[name]
    assert (found["description"], found["entries"]) == (wanted["description"], wanted["entries"])
    assert found["predictions"] == {
        label: pytest.approx(numbers, rel=1e-4) for label, numbers in wanted["predictions"].items()
    }


def test_old_data_can_be_listed_changed_compacted_and_deleted(client, new_service):
    restore(client)
    service, before = new_service(compact_entries=1), read(ANSWERS)["changed"]
    assert tuple(each["name"] for each in service.matrices.page("", 10)[0]) == NAMES
    version = service.matrices.write("changed", [("r0", "c0", 1.0)])["version"]
    service.maintenance.run(Task.COMPACT, "changed")
    assert service.snapshots.manifest("changed").base_version == version > before["description"]["version"]
    assert answers(new_service(), "changed")["entries"] == before["entries"] | {"r0 c0": 1.0}
    service.matrices.delete("changed")
    assert [key for key in dump(client) if ":changed}" in key] == ["snn:{matrix:changed}:version"]


def test_new_data_is_written_in_the_same_form(client, new_service):
    fill(new_service(compact_entries=1))
    found = outline(dump(client))
    picks = {part for part in found if part[1].startswith("picks_")}
    assert picks
    assert found - picks == outline(read(KEYS))


def outline(dumped):
    """The keys, their fields, and the arrays in their blobs, without the values."""
    parts = set()
    for key, stored in dumped.items():
        key, content = re.sub(r"blob:\w+", "blob", key), stored["content"]
        if key.endswith("blob"):
            chunks = (base64.b64decode(content[str(n)]) for n in range(int(content["chunks"])))
            facts, arrays = codec.unpack(b"".join(chunks))
            parts |= {(key, name) for name in facts}
            parts |= {(key, name, array.dtype.name, array.shape) for name, array in arrays.items()}
        elif stored["type"] == "stream":
            parts |= {(key, number, *fields) for number, fields in content.items()}
        else:
            parts |= {(key, stored["type"], part) for part in content}
    return parts
