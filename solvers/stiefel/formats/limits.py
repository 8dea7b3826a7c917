"""Bounds on what a file may make us allocate."""

from dataclasses import dataclass

from stiefel.errors import LimitError


@dataclass(frozen=True)
class Limits:
    unpacked_bytes: int = 2**36
    dimension: int = 2**31 - 1

    def check_shape(self, rows: int, columns: int) -> None:
        if max(rows, columns) > self.dimension:
            raise LimitError("", f"the matrix is {rows} × {columns}; the limit is {self.dimension:,} a side")

    def check_bytes(self, count: int) -> None:
        if count > self.unpacked_bytes:
            raise LimitError("", f"the file unpacks to more than the limit of {self.unpacked_bytes:,} bytes")
