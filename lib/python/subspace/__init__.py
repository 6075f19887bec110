"""Models for data that lies near subspaces: the Python binding of libsubspace.

Each method is named after the C function that it calls, and subspace.h is the full reference.
Set SUBSPACE_LIBRARY to use another build of the shared library.
"""

from ._admixture import Admixture
from ._arrays import Labels, Reals
from ._calls import call
from ._covariance import Covariance, robust_pca
from ._data import Data, as_data
from ._draws import Draws
from ._geometry import Embedding, Geometry, Projector, Rng
from ._handle import Handle
from ._library import SubspaceError, lib, version, version_number
from ._mcmc import Mcmc
from ._mixture import Mixture
from ._model import Model, Stored
from ._options import Option, Options, Spread, describe, scopes
from ._ssc import Ssc
from ._text import Corpus, Topics
from ._watcher import Progress

__version__ = version()
__all__ = [
    "Admixture",
    "Corpus",
    "Covariance",
    "Data",
    "Draws",
    "Embedding",
    "Geometry",
    "Handle",
    "Labels",
    "Mcmc",
    "Mixture",
    "Model",
    "Option",
    "Options",
    "Progress",
    "Projector",
    "Reals",
    "Rng",
    "Spread",
    "Ssc",
    "Stored",
    "SubspaceError",
    "Topics",
    "as_data",
    "call",
    "describe",
    "lib",
    "robust_pca",
    "scopes",
    "version",
    "version_number",
]
