"""Matrix readers, one format a file. The format is detected from the content, never from the name."""

import os
from pathlib import Path

from stiefel.arrays import Matrix
from stiefel.errors import InputError
from stiefel.formats.compression import unpack
from stiefel.formats.limits import Limits
from stiefel.formats.matrix_market import is_matrix_market, parse_matrix_market
from stiefel.matrices import as_matrix
from stiefel.text import decode


def read_matrix(path: str | os.PathLike[str]) -> Matrix:
    """The matrix in a Matrix Market file, which may be compressed by gzip or bzip2.

    A sparse file gives a SciPy CSR array, and a dense one an ndarray.
    """
    try:
        return parse_matrix(Path(path).read_bytes(), Limits())
    except InputError as error:
        raise type(error)(str(path), error.reason) from None


def parse_matrix(content: bytes, limits: Limits) -> Matrix:
    text = decode(unpack(content, limits))
    if not text.strip():
        raise InputError("", "the file is empty")
    if not is_matrix_market(text):
        raise InputError(
            "",
            "not a Matrix Market file, which begins with '%%MatrixMarket matrix'; "
            "save the matrix with scipy.io.mmwrite",
        )
    return as_matrix(parse_matrix_market(text, limits))
