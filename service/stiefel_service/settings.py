"""Configuration. Each field is also an environment variable, such as STIEFEL_PORT."""

from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from stiefel_service.errors import SetupError


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="STIEFEL_", env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    dashboard_port: int = Field(8787, ge=0, le=65535)
    data_dir: Path = Path("stiefel-data")
    workers: int | None = Field(None, ge=1)

    max_body_bytes: int = Field(2**22, ge=1)
    max_runs: int = Field(10_000_000, ge=1)
    max_problems: int = Field(50_000, ge=1)
    max_instance_bytes: int = Field(2**36, ge=1)
    max_upload_bytes: int = Field(2**30, ge=1)
    max_unpacked_bytes: int = Field(2**31, ge=1)
    max_dimension: int = Field(50_000_000, ge=1, lt=2**31)

    @classmethod
    def with_flags(cls, **flags: Any) -> "Settings":
        """Flags that were given override the environment."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            raise SetupError(
                f"{name} (STIEFEL_{name.upper()}): {first['msg']}, but it is {first['input']!r}"
            ) from None
