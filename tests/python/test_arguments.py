"""Awkward input is read rightly, and wrong arguments raise."""

import copy
import ctypes as c
import io
import pickle
import unittest
from contextlib import redirect_stderr

import numpy as np
import pandas as pd
import subspace as s
from numpy.testing import assert_array_equal as same
from scipy import sparse

Y = np.repeat([0, 1, 2], 30)
CENTRES = np.array([[5, 3, 1, 0], [6, 2, 4, 1], [7, 3, 6, 2]])
X = CENTRES[Y] + 0.1 * np.random.default_rng(0).normal(size=(90, 4))


def mixture(**settings):
    return s.Mixture(method="em", threads=1, **settings)


class Arguments(unittest.TestCase):
    def test_wrong_arguments_raise(self):
        model, data = mixture(components=3).fit(X), s.Data(X)
        for index, wrong in enumerate(
            [
                lambda: s.Data(np.zeros((2, 2, 2))),
                lambda: s.Data(X + 1j),
                lambda: s.Data(pd.DataFrame({"a": ["x", "y"]})),
                lambda: s.Corpus().add("text", 1),
                lambda: s.Corpus().add("text", "la\0bel"),
                lambda: s.Draws.made_by("mixture_projector", model),
                lambda: s.Data.made_by("data_dense", X, 900, 4, 4, 1),
                lambda: model.reals("dimensions", 3),
                lambda: model.reals("means", (3, 5)),
                lambda: model.scalars("shape", c.c_int32, 2),
                lambda: model.scalars("shape", c.c_int64, 1),
                lambda: model.call("fit", model),
                lambda: model.call("fit", data, 1),
                lambda: model.call("free"),
                lambda: model.call("weights", np.empty(6)[::2]),
                lambda: model.call("weights", (c.c_double * 1)(), 3),
                lambda: model.basis(2**64),
            ]
        ):
            with self.subTest(index), self.assertRaises((TypeError, ValueError, AttributeError)):
                wrong()
        same(model.reals("weights", 5), model.weights())

    def test_a_copy_outlives_its_original(self):
        same(copy.copy(s.Data(X.copy())).values(), X)

    def test_a_model_in_use_is_refused(self):
        model = mixture(components=3, progress=lambda *_: model.fit(X))
        with self.assertRaisesRegex(RuntimeError, "in use"):
            model.fit(X)
        self.assertEqual(model.attach().fit(X).shape, (3, 4))

    def test_offsets_of_any_type(self):
        for offset in (np.array([0.0, 9, 2, 9])[::2], np.array([0, 2]), np.float32([0, 2]), [0, 2]):
            projector = s.Projector(2)
            projector.add_span([[1, 0]], offset)
            np.testing.assert_allclose(projector.project([[3, 7]]), [[3, 2]])

    def test_sparse_matrices(self):
        same(s.Data(sparse.coo_array(np.array([0, 2, 3]))).values(), [[0, 2, 3]])
        same(s.Data(sparse.csc_array(CENTRES)).values(), CENTRES)
        unsorted = sparse.csr_matrix(([1, 2], [2, 0], [0, 2]), shape=(1, 3))
        data = s.Data(unsorted)
        unsorted.sort_indices()
        same(data.values(), [[2, 0, 1]])

    def test_masks_and_nullable_columns_are_missing(self):
        expected = [[1, np.nan], [2, 1]]
        same(s.Data(np.ma.masked_equal([[1, -999], [2, 1]], -999)).values(), expected)
        for dtype in ("Int64", "Float32", "boolean", "category", object):
            frame = pd.DataFrame({"a": [1, 2], "b": pd.Series([None, 1], dtype=dtype)})
            same(s.Data(frame).values(), expected)

    def test_frames_keep_their_names(self):
        frame = pd.DataFrame(X, columns=list("abcd"))
        model = mixture(components=3).fit(frame)
        self.assertEqual(model.column_names(), list("abcd"))
        same(model.predict(frame[list("dcba")]), model.predict(X))

    def test_labels_come_back_as_given(self):
        for labels in (Y, Y / 2, Y - 2, np.where(Y, 1, -1), np.array(["b", "c", "a"])[Y]):
            model = pickle.loads(pickle.dumps(mixture().fit(X, labels)))
            same(model.classify(X), labels)
            same(model.class_labels(), np.unique(labels))

    def test_unknown_labels(self):
        hidden, names = np.arange(90) % 5 == 0, np.array(["b", "c", "a"])[Y]
        same(mixture().fit(X, np.where(hidden, -1, Y)).classify(X), Y)
        same(mixture().fit(X, pd.Series(names, dtype="string").mask(hidden)).classify(X), names)

    def test_the_bar_shows_on_a_terminal_only(self):
        for terminal in (True, False):
            with redirect_stderr(io.StringIO()) as screen:
                screen.isatty = lambda answer=terminal: answer
                mixture(components=3, progress=True).fit(X)
            self.assertEqual("] " in screen.getvalue(), terminal)

    def test_an_exception_in_a_density_comes_back(self):
        with self.assertRaises(ZeroDivisionError):
            s.Mcmc(method="hmc").set_target(1, lambda _: 1 / 0).sample([0])
