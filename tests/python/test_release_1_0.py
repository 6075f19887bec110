"""Programs written against release 1.0's binding keep working."""

import ctypes as c
import inspect
import pickle
import unittest
import warnings
from unittest import mock

import numpy as np
import subspace as s
from numpy.testing import assert_array_equal as same

# Each class's bases, and its own members with the names of their parameters.
CLASSES = {
    "Handle": (
        "",
        "kind pointer __del__() made_by(function) call(name) reals(name,shape) "
        "integers(name,shape) names(name,count) scalars(name,kind,count)",
    ),
    "Option": ("", "type choices default minimum maximum help"),
    "Options": ("Handle", "__init__(scope,progress) watching()"),
    "Data": (
        "Handle",
        "__init__(x,labels,weights) read(path) shape values() compressed() file_labels()",
    ),
    "Draws": ("Handle", "summary(name,statistic) __getitem__(name) as_dict() to_arviz()"),
    "Stored": ("Handle", "options save(path) load(path)"),
    "Model": ("Stored", "run(name) fit(x) resume(x) draws()"),
    "Mixture": ("Model", "shape dimensions() basis(component) predict(x) classify(x)"),
    "Ssc": ("Model", "labels()"),
    "Covariance": ("Model", "shape project(source) matrix(name) groups()"),
    "Corpus": ("Model", "add(text,label) counts() map(texts) terms()"),
    "Topics": ("Model", "count vectors() transform(x)"),
    "Mcmc": ("Model", ""),
    "Admixture": ("Model", "proportions()"),
    "Geometry": ("Handle", "__init__(ambient)"),
    "Embedding": ("Geometry", "angles(a,b)"),
    "Projector": ("Geometry Stored", "add_span(span,offset) project(x,index)"),
}
OTHER_NAMES = {"Labels", "Progress", "Reals", "SubspaceError", "as_data", "call", "describe", "lib"}

rng = np.random.default_rng(0)
X = 0.02 * rng.normal(size=(120, 3)) + np.eye(3)[np.arange(120) % 2] * rng.normal(size=(120, 1))


def mixture(**settings):
    return s.Mixture(components=2, method="em", **settings).fit(X)


class Programs(unittest.TestCase):
    def test_names_bases_and_parameters_remain(self):
        self.assertLessEqual(OTHER_NAMES | set(CLASSES), set(s.__all__))
        for name, (bases, members) in CLASSES.items():
            kind = getattr(s, name)
            for base in bases.split():
                self.assertIn(getattr(s, base), kind.__mro__)
            for member in members.split():
                with self.subTest(f"{name}.{member}"):
                    attribute, is_method, listed = member.rstrip(")").partition("(")
                    found = getattr(kind, attribute)
                    self.assertEqual(callable(found), bool(is_method))
                    if listed:
                        now = [p for p in inspect.signature(found).parameters if p != "self"]
                        self.assertEqual(now[: listed.count(",") + 1], listed.split(","))

    def test_a_programs_own_model_resumes_and_has_draws(self):
        class Own(s.Model):
            kind = "mixture"

        def cancel(stage, done, total):
            if stage == "sampling" and done:
                raise InterruptedError

        self.enterContext(warnings.catch_warnings(action="ignore"))
        model = Own(components=2, chains=2, draws=20, thin=1, progress=cancel)
        self.assertRaises(InterruptedError, model.fit, X)
        resumed = Own.load_buffer(model.save_buffer()).resume(X)
        self.assertEqual(resumed.draws()["mean"].shape, (2, 20, 2, 3))

    def test_a_programs_own_handle_is_used_and_freed(self):
        class Own(s.Handle):
            kind = "rng"

            def __init__(self):
                self.pointer = c.c_void_p()
                s.call("rng_create", 1, 0, c.byref(self.pointer))

        own, embedding = Own(), s.Embedding(3)
        same(embedding.reals("random_basis", (1, 3), own, 1), embedding.random_basis(s.Rng(1), 1))
        with mock.patch.object(s.lib, "subspace_rng_free", wraps=s.lib.subspace_rng_free) as free:
            del own
        free.assert_called_once()

    def test_ctypes_arguments(self):
        model = mixture()
        self.assertEqual(model.scalars("shape", c.c_size_t, 2), (2, 3))
        for way in (lambda a: a.ctypes, lambda a: a.ctypes.data_as(c.POINTER(c.c_double))):
            out = np.zeros(2)
            model.call("weights", way(out), 2)
            same(out, model.weights())
        converged = c.c_int32()
        self.assertEqual(s.lib.subspace_mixture_converged(model.pointer, c.byref(converged)), 0)
        self.assertEqual(converged.value, 1)

    def test_any_false_progress_is_none(self):
        same(mixture(progress=0).weights(), mixture().weights())

    def test_a_document_may_hold_a_nul(self):
        corpus = s.Corpus(min_documents=1)
        for text in ("red\0fox", b"blue\0whale"):
            corpus.add(text)
        self.assertEqual(corpus.counts().shape, (2, 4))
        self.assertEqual(corpus.map(["fox\0whale"]).values().sum(), 2)

    def test_a_pickle_whose_state_is_the_saved_bytes(self):
        model = mixture()
        state = pickle.dumps(model.save_buffer(), 3)[2:-1]
        pickled = b"\x80\x03csubspace\nMixture\n)\x81" + state + b"b."
        same(pickle.loads(pickled).predict(X), model.predict(X))


if __name__ == "__main__":
    unittest.main()
