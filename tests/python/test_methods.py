"""The typed methods reach every function of the header."""

import inspect
import re
import tempfile
import unittest
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import subspace as s
from numpy.testing import assert_allclose as close
from scipy import sparse
from subspace import _calls, _library, _pointer

HEADER = (Path(__file__).resolve().parents[2] / "include" / "subspace.h").read_text()
rng = np.random.default_rng(0)
Y = np.arange(120) % 2
X = 0.02 * rng.normal(size=(120, 3)) + np.eye(3)[Y] * rng.normal(size=(120, 1))
FACTORS = np.repeat(rng.normal(size=(120, 2)), 3, axis=1) + 0.5 * rng.normal(size=(120, 6))
ANSWERS = np.digitize(FACTORS, [-0.5, 0.5])
COUNTS = rng.poisson(np.repeat(np.eye(2)[Y[:30]], 4, axis=1) * 6 + 0.3)
SHORT = {"chains": 2, "warmup": 20, "draws": 20, "threads": 1}


def public_methods(kind):
    members = inspect.getmembers(kind, lambda m: inspect.isroutine(m) or isinstance(m, property))
    return {
        name: getattr(m, "fget", m) for name, m in members if name[0] != "_" and name != "options"
    }


class Methods(unittest.TestCase):
    def getters(self, handle, x=None):
        """Calls each method that needs no argument, or only rows."""
        for name, method in public_methods(type(handle)).items():
            parameters = list(inspect.signature(method).parameters.values())[1:]
            needed = [p.name for p in parameters if p.default is p.empty]
            if inspect.ismethod(method) or needed not in ([], ["x"]):
                continue
            if name == "draws" and f"subspace_{handle.kind}_draws" not in HEADER:
                self.assertRaisesRegex(AttributeError, "has no", method, handle)
            elif method.__annotations__["return"] != "Self":
                try:
                    method(handle, *[x] * len(needed))
                except s.SubspaceError as error:  # another method's or structure's result
                    self.assertEqual(error.status, 5, f"{name}: {error}")

    def stored(self, model, x=None):
        self.getters(model, x)
        model.save(self.path)
        for loaded in (model.load(self.path), model.load_buffer(model.save_buffer())):
            self.assertEqual(loaded.save_buffer(), model.save_buffer())

    def sampled(self, kind, x, labels=None, **settings):
        def cancel(stage, done, total):
            if stage == "sampling" and done:
                raise InterruptedError

        model = kind(progress=cancel, **SHORT, **settings)
        self.assertRaises(InterruptedError, model.fit, x, labels)
        self.stored(model.attach().resume(x, labels), x)
        self.assertRaises(s.SubspaceError, model.names, "warning", 99)
        return model

    def tables(self):
        text = b"a,b,kind\n1,2,x\n3,4,y\n"
        self.path.write_bytes(text)
        self.getters(s.Data.read(self.path, label_column="kind"))
        self.assertEqual(s.Data.read_buffer(text, label_column="kind").label_names(), ["x", "y"])
        s.Data(X.astype(np.float32), weights=Y).set_column_names(["a", "b", "c"])
        for matrix in (sparse.csr_array(X), sparse.csc_array(X)):
            for index in (np.int32, np.int64):
                matrix.indptr = matrix.indptr.astype(index)
                close(sparse.csr_array(s.Data(matrix).compressed()).toarray(), X)
        self.assertIn("mixture", s.scopes())
        s.describe.cache_clear()
        given = {"dimensions": [1, 2], "rounding_steps": [0.5], "explained": 0.5, "method": "em"}
        settings = s.Mixture(**given).settings()
        self.assertEqual({name: settings[name] for name in given}, given)
        self.assertRaisesRegex(s.SubspaceError, "scope", s.describe, "nothing")
        self.assertEqual(s.version_number() // 10000, int(s.version().split(".")[0]))

    def geometry(self):
        embedding, a, b = s.Embedding(3), [[2, 0, 0]], [[0, 1, 0]]
        close(abs(embedding.extract(embedding.embed(a))), abs(embedding.basis(a)), atol=1e-12)
        close(embedding.complement(a) @ [1, 0, 0], [0, 0], atol=1e-12)
        close(embedding.angles(a, b), [np.pi / 2])
        close(embedding.distances([a, b])[0, 1], embedding.distance(a, b))
        close(abs(embedding.mean([a, a, b])), [[1, 0, 0]], atol=1e-12)
        projector = s.Projector(3)
        projector.add_span(a, [0, 0, 1])
        projector.add_point(embedding.random_point(s.Rng(1), b, 100))
        projector.add_matrix(np.diag([0, 1, 1]))
        close(projector.coefficients([[4, 0, 0]], 0), [[2]])
        close(projector.offset(0), [0, 0, 1])
        self.assertEqual(projector.basis(2).shape, embedding.random_basis(s.Rng(), 2).shape)
        self.stored(projector, X)

    def clusters(self):
        model = self.sampled(s.Mixture, X, Y)
        self.assertEqual(model.basis(0).shape, (len(model.variances(0)), 3))
        close(abs(model.mean_subspace(0)[0][0]), [1, 0, 0], atol=0.05)
        self.assertEqual(model.simulate(s.Rng(), 7)[0].shape, (7, 3))
        alone = s.Spread(lambda _, values: values, 0, 1, 0)
        close(s.Mixture(method="em", components=2, spread=alone).fit(X).weights(), 0.5, atol=0.05)
        ssc = s.Ssc(components=2).fit(X)
        self.stored(ssc, X)
        self.assertRaises(s.SubspaceError, ssc.names, "warning", 99)

    def counts(self):
        corpus = s.Corpus(min_documents=1)
        corpus.add("red fox")
        self.path.write_text("blue whale\n")
        self.stored(corpus.read(self.path).read_buffer(b"fox den\n").build())
        self.assertEqual(corpus.map(["fox fox"]).values()[0, corpus.terms().index("fox")], 2)
        self.assertRaises(s.SubspaceError, corpus.names, "warning", 99)
        topics = self.sampled(s.Topics, COUNTS, topics=2, method="gibbs")
        self.assertEqual(topics.top_terms(0, 1), topics.vectors()[0].argmax())
        self.sampled(s.Admixture, COUNTS, components=2, method="gibbs")

    def covariances(self):
        model = self.sampled(s.Covariance, ANSWERS, structure="partition")
        close(model.levels(0)[1], np.bincount(ANSWERS[:, 0]))
        self.getters(s.Covariance(structure="factors").project(model), ANSWERS)
        own = s.Covariance(**SHORT).set_callbacks(lambda *_: 1, lambda *_: np.eye(6))
        close(own.project_draws(model.draws(), "saturated", 120).mean(), np.eye(6))
        close(own.project_matrix(np.cov(FACTORS.T), 120).mean(), np.eye(6))
        close(own.fit_prior(6).mean(), np.eye(6))
        close(sum(s.robust_pca(X)), X, atol=1e-4)

    def densities(self):
        self.sampled(s.Mcmc, FACTORS[:, :1], components=1, method="gibbs")
        model = s.Mcmc(method="hmc", **SHORT).set_target(2, lambda x: (-x @ x / 2, -x))
        self.assertLess(model.check([1, 2]), 1e-5)
        positions = model.sample([0, 0]).draws()["position"]
        draws = s.Draws(*positions.shape[:2])
        draws.add("x", positions)
        close(draws.summary("x", "mean"), positions.mean((0, 1)))
        close(draws.quantiles("x", [0.1, 0.5]), np.quantile(positions, [0.1, 0.5], (0, 1)))
        self.assertEqual(draws.convergence("x").shape, (2,))
        draws.write(self.path)
        self.assertRaises(s.SubspaceError, s.Data(X).names, "warning", 1)

    def test_every_function_is_reached(self):
        self.path = Path(self.enterContext(tempfile.TemporaryDirectory())) / "file"
        self.enterContext(warnings.catch_warnings(action="ignore"))
        spy = mock.Mock(wraps=_library.function)
        for module in (_calls, _library, _pointer):
            self.enterContext(mock.patch.object(module, "function", spy))
        for tour in ("tables", "geometry", "clusters", "counts", "covariances", "densities"):
            with self.subTest(tour):
                getattr(self, tour)()
        declared = set(re.findall(r"\bsubspace_(\w+)\((?!\))", HEADER))
        self.assertEqual(declared - {call.args[0] for call in spy.call_args_list}, set())

    def test_every_method_is_typed_and_documented(self):
        for kind in (getattr(s, name) for name in s.__all__):
            if inspect.isclass(kind) and issubclass(kind, s.Handle):
                for name, method in public_methods(kind).items():
                    self.assertTrue(method.__doc__ and "return" in method.__annotations__, name)
