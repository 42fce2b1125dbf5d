"""Every storage format is promised for good. docs/storage.md describes them."""

import base64
import re

import pytest

from app.service.snapshots import codec
from app.store.manifest import FORMAT
from app.store.queue import Task
from tests.store.formats import FOLDERS, NAMES, answers, dump, read, restore
from tests.store.make_fixtures import fill


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("number", FOLDERS)
def test_old_data_opens_with_the_same_entries_and_predictions(client, new_service, number, name):
    restore(client, number)
    found, wanted = answers(new_service(), name), read(FOLDERS[number] / "answers.json")[name]
    close = {label: pytest.approx(numbers, rel=1e-4) for label, numbers in wanted["predictions"].items()}
    assert found == wanted | {"predictions": close}


@pytest.mark.parametrize("number", FOLDERS)
def test_old_data_can_be_listed_changed_compacted_and_deleted(client, new_service, number):
    restore(client, number)
    service, before = new_service(compact_entries=1), read(FOLDERS[number] / "answers.json")["changed"]
    assert tuple(each["name"] for each in service.matrices.page("", 10)[0]) == NAMES
    version = service.matrices.write("changed", [("r0", "c0", 1.0)])["version"]
    service.maintenance.run(Task.COMPACT, "changed")
    assert service.snapshots.manifest("changed").base_version == version > before["description"]["version"]
    assert answers(new_service(), "changed")["entries"] == before["entries"] | {"r0 c0": 1.0}
    service.matrices.delete("changed")
    assert [key for key in dump(client) if ":changed}" in key] == ["snn:{matrix:changed}:version"]


@pytest.mark.parametrize("is_written_to", [False, True])
def test_a_model_of_format_1_is_refitted_in_the_background(client, new_service, is_written_to):
    restore(client, 1)
    service = new_service(refit_share=1)
    if is_written_to:
        service.matrices.write("changed", [("r0", "c0", 1.0)])
    before = service.snapshots.manifest("changed")
    assert before.format == (FORMAT if is_written_to else 1)
    service.maintenance.run(Task.FIT, "changed")
    after = service.snapshots.manifest("changed")
    assert (after.format, after.model_version) == (FORMAT, before.version)
    assert not service.maintenance.is_pending(after)


def test_new_data_is_written_in_the_same_form(client, new_service):
    fill(new_service(compact_entries=1))
    assert outline(dump(client)) == outline(read(FOLDERS[FORMAT] / "keys.json"))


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
