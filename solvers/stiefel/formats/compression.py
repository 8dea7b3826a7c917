"""Compressed files."""

import bz2
import gzip
import io
import zlib

from stiefel.errors import InputError
from stiefel.formats.limits import Limits


def unpack(content: bytes, limits: Limits) -> bytes:
    """`content` without its gzip or bzip2 wrapping, if it has one."""
    stream: io.BufferedIOBase
    if content.startswith(b"\x1f\x8b"):
        kind, stream = "gzip", gzip.GzipFile(fileobj=io.BytesIO(content))
    elif content.startswith(b"BZh"):
        kind, stream = "bzip2", bz2.BZ2File(io.BytesIO(content))
    else:
        return content
    unpacked = io.BytesIO()
    try:
        while piece := stream.read(2**22):
            unpacked.write(piece)
            limits.check_bytes(unpacked.tell())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            "", f"the {kind} data is cut short or damaged ({error}); fetch the file again"
        ) from None
    return unpacked.getvalue()
