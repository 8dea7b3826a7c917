"""A user's matrix: its one internal form, and the facts by which it is accepted or refused."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse

from stiefel.errors import InputError
from stiefel.linalg.arrays import Array, Matrix

_ROUNDING_ASYMMETRY = 1e-10  # relative to the largest entry
_NEGLIGIBLE_MEMBER = 1e-6  # of a stack's largest entry: a smaller matrix may carry the others' rounding
_SAFE_EXPONENT = 100  # of an objective's size: its square, times that of any dimension, is still a double
_NOT_A_NAME = "expected an array, not a name; load a file with stiefel.read_matrix(path)"


def as_matrix(given: object) -> Matrix:
    """A finite, two-dimensional ndarray or CSR array of doubles."""
    if isinstance(given, str | bytes) or hasattr(given, "__fspath__"):
        raise InputError("", _NOT_A_NAME)
    sparse = scipy.sparse.issparse(given)
    try:
        A: Matrix = given if sparse else np.asarray(given)
    except ValueError:
        raise InputError("", "its rows differ in length; give a rectangular array") from None
    if A.dtype.kind not in "fiubc" or A.ndim != 2 or 0 in A.shape:
        raise InputError("", f"expected a two-dimensional array of numbers, not {A.dtype} of shape {A.shape}")
    dtype = complex if A.dtype.kind == "c" else float
    A = scipy.sparse.csr_array(A, dtype=dtype) if sparse else np.ascontiguousarray(A, dtype=dtype)
    if sparse and not A.has_canonical_format:
        A = A.copy()  # SciPy would otherwise sort the caller's arrays in place
        A.sum_duplicates()
    if not np.isfinite(A.data if sparse else A).all():
        raise InputError("", "has NaN or infinite entries; replace them with finite numbers")
    return A


def as_stack(given: object) -> Array:
    """Finite, dense matrices of doubles, as one array of shape (count, rows, columns)."""
    if isinstance(given, str | bytes) or hasattr(given, "__fspath__"):
        raise InputError("", _NOT_A_NAME)
    try:
        A = np.asarray([dense(one) for one in given] if isinstance(given, list | tuple) else dense(given))
    except ValueError:
        raise InputError("", "its matrices differ in shape; give matrices of one shape") from None
    if A.ndim != 3 or 0 in A.shape:
        raise InputError(
            "",
            f"expected a stack of shape (count, rows, columns), not an array of shape {A.shape}; "
            "give a list of matrices, or three axes in a .npy or .mat file, where variable= chooses among several",
        )
    return dense(as_matrix(A.reshape(-1, A.shape[2]))).reshape(A.shape)


@dataclass(frozen=True)
class MatrixFacts:
    """All that validation needs, so that an experiment is checked without loading its matrices."""

    rows: int
    columns: int
    nonzeros: int
    sparse: bool
    complex: bool
    asymmetry: float | None  # max |A − Aᴴ| / max |A|; None unless square

    def __new__(cls, *_: object, **stored: object) -> "MatrixFacts":
        """Only a stack's facts have a count, so those of a matrix keep the form in which plans are hashed."""
        return super().__new__(StackFacts if "count" in stored else cls)

    @classmethod
    def of(cls, A: "Matrix | MatrixFacts") -> "MatrixFacts":
        if isinstance(A, MatrixFacts):
            return A
        if A.ndim == 3:
            return StackFacts.of_stack(A)
        rows, columns = map(int, A.shape)
        sparse = bool(scipy.sparse.issparse(A))
        nonzeros = int(np.count_nonzero(A.data if sparse else A))
        asymmetry = _asymmetry(A) if rows == columns else None
        return cls(rows, columns, nonzeros, sparse, A.dtype.kind == "c", asymmetry)

    @property
    def symmetric(self) -> bool:
        return self.asymmetry is not None and self.asymmetry <= _ROUNDING_ASYMMETRY

    @property
    def bytes(self) -> int:
        entry = 16 if self.complex else 8
        return (
            (entry + 4) * self.nonzeros + 4 * self.rows if self.sparse else entry * self.rows * self.columns
        )

    def require_real(self, field: str) -> None:
        if self.complex:
            raise InputError(field, "is complex; this family takes a real matrix")

    def require_symmetric(self, field: str) -> None:
        if self.asymmetry is None:
            raise InputError(
                field, f"is {self.rows} × {self.columns}, not square; give a symmetric matrix, such as AᵀA"
            )
        if not self.symmetric:
            raise InputError(
                field,
                f"is not symmetric: A and its adjoint differ by {self.asymmetry:.2g} of the largest entry; "
                "give (A + Aᵀ)/2, or add the missing triangle if only one is stored",
            )


@dataclass(frozen=True)
class StackFacts(MatrixFacts):
    """The shape is that of each matrix, and the asymmetry that of the least symmetric."""

    count: int

    @classmethod
    def of_stack(cls, A: Array) -> "StackFacts":
        count, rows, columns = A.shape
        least = _NEGLIGIBLE_MEMBER * max(abs(one).max() for one in A)
        asymmetry = max(_asymmetry(one, least) for one in A) if rows == columns else None
        return cls(rows, columns, int(np.count_nonzero(A)), False, A.dtype.kind == "c", asymmetry, count)

    @property
    def bytes(self) -> int:
        return self.count * super().bytes


def _asymmetry(A: Matrix, least_scale: float = 0.0) -> float:
    if scipy.sparse.issparse(A):
        largest, difference = abs(A).max(), abs(A - A.conj().T).max()
    else:  # in strips, to make no n × n temporary
        strips = [slice(start, start + 256) for start in range(0, len(A), 256)]
        largest = max(abs(A[rows]).max() for rows in strips)
        difference = max(abs(A[rows] - A[:, rows].conj().T).max() for rows in strips)
    return float(difference / max(largest, least_scale)) if largest else 0.0


def symmetrized(A: Matrix) -> Matrix:
    """A without the asymmetry that rounding left in it; A itself if there is none."""
    return A if _asymmetry(A) == 0 else as_matrix((A + A.conj().T) / 2)


def require_moderate(field: str, A: Matrix, degree: int) -> None:
    """For an objective of this degree in A's entries, which solvers square."""
    largest, limit = float(abs(A).max()), 10.0 ** (_SAFE_EXPONENT // degree)
    if largest == 0:
        raise InputError(field, "has only zeros, so there is nothing to solve; check the file")
    if not 1 / limit <= largest <= limit:
        raise InputError(
            field,
            f"its largest entry is {largest:.2g}, so f would leave the range of floating point; "
            "divide the matrix by that number, which changes no solution",
        )


def dense(A: Matrix) -> Array:
    array: Array = A.toarray() if scipy.sparse.issparse(A) else A
    return array
