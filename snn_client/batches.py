"""A batch of any size, in parts that the service's limits allow."""

from snn_client.encoding import matrix_path
from snn_client.errors import ConflictError, InvalidRequestError
from snn_client.session import Session
from snn_client.types import Batch, Prediction, PredictionOptions

_MOST_TARGETS = 10_000  # the service's default; a refusal tells of a lower limit


async def predict_in_parts(
    session: Session,
    name: str,
    targets: list[dict[str, object]],
    options: PredictionOptions,
    same_version: bool,
) -> Batch:
    path, size = f"{matrix_path(name)}/predictions", _MOST_TARGETS
    predictions: list[Prediction] = []
    versions: set[int] = set()
    while not versions or len(predictions) < len(targets):
        part = targets[len(predictions) : len(predictions) + size]
        try:
            answer = await session.ask("POST", path, body={"targets": part, **options})
        except InvalidRequestError as refusal:
            if not 0 < (size := _size_after(refusal, len(part))) < len(part):
                raise
            continue
        predictions += answer["predictions"]
        versions.add(answer["matrix_version"])
        if same_version and len(versions) > 1:
            message = (
                f"The matrix {name!r} changed between the parts of the batch. Ask again, pass "
                "same_version=False, or use a job, which sees one version."
            )
            raise ConflictError(message, "matrix_changed", facts={"versions": sorted(versions)})
    return {"matrix_version": min(versions), "predictions": predictions}


def _size_after(refusal: InvalidRequestError, size: int) -> int:
    if refusal.code == "too_many_targets":
        return int(refusal.facts["limit"])
    return size // 2 if refusal.status == 413 or refusal.code == "answer_too_large" else size
