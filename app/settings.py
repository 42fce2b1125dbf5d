"""Every setting of the service. Each is read from the variable `SNN_<NAME>`."""

import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.errors import StartupError

MIB = 2**20
_PORT = 8000


def _split(value: object) -> object:
    return [part.strip() for part in value.split(",") if part.strip()] if isinstance(value, str) else value


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _unless_injected(port: object) -> object:
    """Kubernetes tells every pod of a Service named `snn` with SNN_PORT=tcp://ADDRESS:PORT."""
    return _PORT if str(port).startswith("tcp://") else port


def _prefix(path: str) -> str:
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", path, re.ASCII):
        raise ValueError("Should be a path such as /snn, of letters, digits and `_.~-`")
    return path.rstrip("/")


CommaSeparated = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    """docs/settings.md says what each one means."""

    model_config = SettingsConfigDict(
        env_prefix="SNN_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    # Serving
    host: str = "127.0.0.1"
    port: Annotated[int, BeforeValidator(_unless_injected)] = Field(_PORT, ge=1, le=65535)
    root_path: Annotated[str, AfterValidator(_prefix)] = Field("", max_length=256)
    workers: PositiveInt = 1
    threads: PositiveInt = Field(default_factory=_usable_cores)
    demo: bool = False
    shutdown_seconds: PositiveInt = 20
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    # Storage
    redis_url: SecretStr | None = None
    redis_cluster: bool = False
    redis_sentinels: SecretStr | None = None
    redis_timeout_seconds: float = Field(10, ge=1)
    data_dir: Path = Path("snn-data")
    matrix_cache_bytes: PositiveInt = 640 * MIB
    anchor_cache_bytes: int = Field(64 * MIB, ge=0)
    anchor_cache_seconds: PositiveInt = 3600

    # Access
    api_key: SecretStr | None = None
    read_api_key: SecretStr | None = None
    allow_anonymous: bool = False
    allowed_hosts: CommaSeparated = ()
    cors_origins: CommaSeparated = ()

    # Limits
    max_upload_bytes: PositiveInt = 2048 * MIB
    max_body_bytes: PositiveInt = 8 * MIB
    max_entries: int = Field(100_000_000, ge=1, lt=2**31)
    max_rows_and_columns: PositiveInt = 5_000_000
    max_id_length: PositiveInt = 256
    max_patch_entries: PositiveInt = 100_000
    max_targets: PositiveInt = 10_000
    max_slow_targets: PositiveInt = 500
    max_answer_bytes: PositiveInt = 256 * MIB
    max_job_cells: PositiveInt = 20_000_000
    max_jobs: PositiveInt = 16
    max_requests: PositiveInt = 128
    max_neighbors: int = Field(256, ge=1, le=4096)
    max_anchors: int = Field(128, ge=1, le=4096)
    body_timeout_seconds: PositiveFloat = 60

    # Background work
    fit_wait_seconds: PositiveFloat = 600
    refit_share: PositiveFloat = 0.1
    compact_entries: PositiveInt = 10_000
    purge_seconds: float = Field(600, ge=0)
    job_chunk_cells: PositiveInt = 5_000
    job_result_seconds: PositiveInt = 86_400
    lease_seconds: float = Field(10, ge=0.5)

    @property
    def has_keys(self) -> bool:
        return self.api_key is not None or self.read_api_key is not None

    @model_validator(mode="after")
    def _keys_differ(self) -> Self:
        if self.api_key is not None and self.api_key == self.read_api_key:
            raise ValueError("SNN_READ_API_KEY equals SNN_API_KEY, so readers could write; change one")
        return self


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        faults = (
            "".join(f"SNN_{str(name).upper()}: " for name in fault["loc"][:1]) + fault["msg"]
            for fault in error.errors()
        )
        raise StartupError("; ".join(faults).replace("Value error, ", "") + ".") from None
