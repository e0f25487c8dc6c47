"""Connected components, for whatever falls into independent parts."""

import numpy as np

from models.form.lanes import Ints


def joined(one: Ints, other: Ints) -> Ints:
    """A label for each edge of a bipartite graph, shared by all the edges that are connected.

    Edge e joins node `one[e]` of the first kind to node `other[e]` of the second.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first_other = int(one.max(initial=0)) + 1
    nodes = first_other + int(other.max(initial=0)) + 1
    edges = coo_array((np.ones(len(one)), (one, first_other + other)), shape=(nodes, nodes))
    return connected_components(edges, directed=False)[1][one].astype(np.int64)
