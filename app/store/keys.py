"""The name of every key. The keys of one matrix, or of one job, share a hash tag and so a cluster slot."""

import re
import secrets

from app.errors import InvalidRequestError

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,127}$"
_NAME = re.compile(NAME_PATTERN)

MATRIX_INDEX = "snn:matrices"
ACTIVE_JOBS = "snn:jobs"
WORKERS = "snn:workers"
PROBE = "snn:probe"
QUEUE_NAMESPACE = "snn:{queue}"


class _Family:
    def __init__(self, kind: str, name: str) -> None:
        if not _NAME.fullmatch(name):
            raise InvalidRequestError(
                "invalid_name",
                "A name has up to 128 letters, digits, '_', '.' or '-', and starts with no mark.",
            )
        self._prefix = f"snn:{{{kind}:{name}}}:"

    def blob(self, blob_id: str) -> str:
        return f"{self._prefix}blob:{blob_id}"


class MatrixKeys(_Family):
    def __init__(self, name: str) -> None:
        super().__init__("matrix", name)
        self.manifest = self._prefix + "manifest"
        self.version = self._prefix + "version"
        self.log = self._prefix + "log"
        self.anchors = self._prefix + "anchors"

    def receipt(self, token: str) -> str:
        return f"{self._prefix}receipt:{token}"

    def lease(self, task: str) -> str:
        return f"{self._prefix}lease:{task}"


class JobKeys(_Family):
    def __init__(self, job_id: str) -> None:
        super().__init__("job", job_id)
        self.record = self._prefix + "record"
        self.claims = self._prefix + "claims"
        self.results = self._prefix + "results"


def new_token() -> str:
    """An identifier that is never used twice."""
    return secrets.token_hex(12)
