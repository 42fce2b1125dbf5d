"""What a job is to do, fixed when it starts, and the form of its steps' results."""

from dataclasses import asdict, dataclass
from typing import Literal, Self

import pyarrow as pa

from app.errors import InvalidRequestError
from app.service.predict.options import SLOW_OPTIONS, is_slow, scaled
from app.service.snapshots import codec
from app.settings import Settings
from snn_core import Options


@dataclass(frozen=True, eq=False)
class Plan:
    """Step 0 fits a model if one is needed, and each later step takes the next `chunk` of the `places`."""

    kind: Literal["complete", "evaluate", "feed"]
    total: int
    """The number of cells to predict."""
    places: int
    chunk: int
    options: tuple[Options, ...]
    """One for each method."""
    arrays: codec.Arrays

    @property
    def steps(self) -> int:
        return 1 + -(-self.places // self.chunk)

    @property
    def needs_model(self) -> bool:
        is_hybrid = any(options.method == "hybrid" for options in self.options)
        return self.total > 0 and (is_hybrid or self.kind == "feed")

    def span(self, step: int) -> tuple[int, int]:
        return (step - 1) * self.chunk, min(step * self.chunk, self.places)

    def encode(self) -> memoryview:
        # JSON has no infinity, so the bounds go as text.
        options = [asdict(each) | {"bounds": list(map(repr, each.bounds))} for each in self.options]
        facts = {name: getattr(self, name) for name in ("kind", "total", "places", "chunk")}
        return codec.pack(facts | {"options": options}, self.arrays)

    @classmethod
    def decode(cls, blob: bytes) -> Self:
        facts, arrays = codec.unpack(blob)
        for each in facts["options"]:
            each["bounds"] = tuple(map(float, each["bounds"]))
        options = tuple(Options(**each) for each in facts.pop("options"))
        return cls(**facts, options=options, arrays=arrays)


def check_size(cells: int, options: Options, settings: Settings, advice: str) -> None:
    if cells > (most := scaled(settings.max_job_cells, options, settings)):
        condition = f" with {SLOW_OPTIONS}" if is_slow(vars(options)) else ""
        message = f"A job predicts at most {most} cells{condition}, and this one has {cells}. {advice}"
        raise InvalidRequestError("job_too_large", message, limit=most)


def encode_batch(batch: pa.RecordBatch) -> bytes:
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, batch.schema, options=options) as writer:
        writer.write_batch(batch)
    return bytes(sink.getvalue())


def decode_batch(result: bytes) -> pa.RecordBatch:
    return pa.ipc.open_stream(result).read_next_batch()
