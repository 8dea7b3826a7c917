import numpy as np
import pytest
import scipy.sparse
from tests.solvers.formats.samples import content, parse

import stiefel
from stiefel.errors import InputError
from stiefel.formats.reading import Caution

W = np.array([[0, 2, 0, 0], [2, 0, -1, 0], [0, -1, 0, 3], [0, 0, 3, 0]])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("4 3\n1 2 2\n3 2 -1\n3 4 3\n", W),
        ("4 4 3\n1 2 2\n3 2 -1\n3 4 3\n", W),
        ("# from 0\n0 1 2\n1 2 -1\n2 3 3\n", W),
        ("source,target,weight\n1,2,2\n2,3,-1\n3,4,3\n", W),
        ("from\tto\tweight\nAl B\tCy\t2\nCy\tDi\t-1\nDi\tEd\t3\n", W),
        ("1 2 2\n2 1 2\n2 3 -1\n3 2 -1\n3 4 3\n4 3 3\n", W),
        ("1 2\n2 3\n3 4\n", W != 0),
        ("4 3\n1 2\n2 3\n3 4\n", W != 0),
        ("a b\nb c\nc d\n", W != 0),
        ("5 3\n1 2 2\n2 3 -1\n3 4 3\n", np.pad(W, (0, 1))),
        ("1 1 5\n1 2 7\n", [[5, 7], [7, 0]]),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_list_of_edges_is_a_sparse_symmetric_matrix(text, expected):
    A = content(text, layout="edges").matrix
    assert scipy.sparse.issparse(A)
    assert np.array_equal(A.toarray(), expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 4\n1 2 2\n2 3 1\n", "line 1: this promises 4 edges, but the file has 2; it may be cut short"),
        ("4 2\n1 2 2\n2 5 1\n", "line 3, column 2: the node '5' is not a whole number from 1 to 4"),
        ("1 2 2\n2 3.5 1\n", "line 2, column 2"),
        ("1 2 2\n2 3 x\n3 4 1\n", "line 2, column 3: 'x' is not a number"),
        ("1 2 2\n2 3\n3 4 1\n", "line 2, column 3: the edge has no weight"),
        ("1 2 2\n2 3 1\n3\n", "line 3"),
        ("1 2 2\n2 1 3\n", "line 2: see line 1: .*another weight"),
        ("1 2 2\n1 2 2\n", "line 2: see line 1: .*keep one"),
        ("1 2 2 9\n", "4 cells"),
        ("weight,source,target\n5,1,2\n7,2,3\n", "line 1: .*its weight last"),
        ("from,Weight,to\n1,5,2\n2,7,3\n", "line 1: .*its weight last"),
        ("4 3\n1 2\n2 3\n1 4\n", "line 1: this is an edge or the graph's size"),
    ],
)
def test_a_damaged_list_is_refused_at_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, layout="edges")


def test_gset_graphs_need_no_option(public_data):
    files = sorted((public_data / "gset").glob("G*"))
    assert len(files) == 8
    for path in files:
        n, (i, j, w) = int(path.read_text().split()[0]), np.loadtxt(path, skiprows=1, dtype=int).T
        half = scipy.sparse.coo_array((w, (i - 1, j - 1)), shape=(n, n))
        assert abs(stiefel.read_matrix(path) - half - half.T).max() == 0
    assert stiefel.read_matrix(files[1], layout="edges").nnz == 3200


@pytest.mark.parametrize("header", ["", "from,to,weight\n"])
@pytest.mark.parametrize("gap", ["NaN", ""])
def test_a_first_edge_without_its_weight_is_no_header(header, gap):
    text = f"{header}a,b,{gap}\nb,c,2\n"
    with pytest.raises(InputError, match="the edge has no weight"):
        parse(text, layout="edges")
    assert parse(text, layout="edges", missing=1).tolist() == [[0, 1, 0], [1, 0, 2], [0, 2, 0]]


def test_a_first_edge_with_a_spoilt_weight_is_no_header():
    text = "a,b,1x\nb,c,2\n"
    with pytest.raises(InputError, match="line 1: this is an edge or a header"):
        parse(text, layout="edges")
    with pytest.raises(InputError, match="line 1, column 3: '1x' is not a number"):
        parse(text, layout="edges", labels="none")
    assert parse(text, layout="edges", labels="columns").tolist() == [[0, 2], [2, 0]]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("1 2\n2 1\n2 3\n", "directed graph"),
        ("1 2\n2 1\n2 2\n", None),
        ("1001 1002\n1002 1003\n", "only 3 of the 1,003 nodes"),
        ("1003 2\n1001 1002 1\n1002 1003 1\n", None),
        ("ann bob\nBob cy\n", "'bob' and 'Bob'"),
        ("ann zo\u00e9\nzoe\u0301 cy\n", "for two nodes"),
    ],
)
def test_a_list_that_may_mean_another_graph_brings_a_warning(text, doubt):
    cautions = [note for note in content(text, layout="edges").notes if isinstance(note, Caution)]
    assert [doubt in note for note in cautions] == [True] * bool(doubt)
