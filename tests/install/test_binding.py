"""The Python binding. Interchange also needs ArviZ, and R with its posterior package."""

import os
import pickle
import signal
import subprocess
import tempfile
import threading
import unittest
import warnings

import numpy as np
import subspace

rng = np.random.default_rng(0)
X = 0.1 * rng.normal(size=(300, 3)) + np.eye(3)[np.arange(300) % 2] * rng.normal(size=(300, 1))


class Binding(unittest.TestCase):
    def test_arrays_of_any_order_are_borrowed(self):
        for x in (X.copy(), np.asfortranarray(X), X.astype(np.float32), X.copy()[::-2, ::2]):
            data = subspace.Data(x)
            x[1, 1] = 7
            np.testing.assert_array_equal(data.values(), x)

    def test_options_are_checked_and_errors_raised(self):
        self.assertIn("gibbs", subspace.describe("mixture")["method"].choices)
        with self.assertRaisesRegex(subspace.SubspaceError, "did you mean 'components'"):
            subspace.Mixture(componants=2)
        with self.assertRaisesRegex(subspace.SubspaceError, "expected an integer"):
            subspace.Mixture(components=2.5)
        model = subspace.Mixture(method="em", dimensions=[1, 2], standardize=True).fit(X)
        self.assertEqual(list(model.dimensions()), [1, 2])

    def test_ctrl_c_cancels_and_the_pickled_run_resumes(self):
        def press(stage, done, total):
            if stage == "sampling" and done == 5:
                sender = threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT))
                sender.start()
                sender.join()

        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        model = subspace.Mixture(components=2, progress=press)
        with self.assertRaises(KeyboardInterrupt):
            model.fit(X)
        resumed = pickle.loads(pickle.dumps(model)).resume(X)
        whole = subspace.Mixture(components=2).fit(X)
        np.testing.assert_array_equal(resumed.draws()["mean"], whole.draws()["mean"])

    def test_text_goes_to_topics(self):
        corpus = subspace.Corpus(min_documents=1)
        for text in ["red fox den", "fox den", "blue whale", "whale song"]:
            corpus.add(text)
        topics = subspace.Topics(topics=2).fit(corpus.counts())
        found = topics.transform(pickle.loads(pickle.dumps(corpus)).map(["Fox!", "whale"]))
        np.testing.assert_allclose(found @ found.T, np.eye(2), atol=1e-6)


class Interchange(unittest.TestCase):
    def setUp(self):
        warnings.simplefilter("ignore")
        self.draws = subspace.Mixture(components=2, thin=1).fit(X).draws()
        self.ours = [self.draws.summary("mean", s) for s in ("rhat", "ess_bulk", "ess_tail")]
        self.folder = self.enterContext(tempfile.TemporaryDirectory())

    def test_arviz_reads_the_draws_and_agrees(self):
        import arviz

        paths = [f"{self.folder}/{chain}.csv" for chain in range(4)]
        for chain, path in enumerate(paths):
            self.draws.call("write", chain, path)
        routes = [self.draws.to_arviz(), subspace.Draws.read(paths).to_arviz()]
        if arviz.__version__.startswith("0."):
            routes.append(arviz.from_cmdstan(paths))
        for data in routes:
            tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))  # 1.x has another default
            theirs = [arviz.rhat(data), arviz.ess(data), tail]
            np.testing.assert_allclose([t["mean"] for t in theirs], self.ours, rtol=1e-6)

    def test_posterior_reads_the_draws_and_agrees(self):
        self.draws.call("write", -1, f"{self.folder}/all.csv")
        program = (
            f"library(posterior); x <- read.csv('{self.folder}/all.csv', check.names = FALSE);"
            "x <- subset_draws(as_draws_df(x), 'mean');"
            "cat(sprintf('%.12g', unlist(summarise_draws(x, rhat, ess_bulk, ess_tail)[-1])))"
        )
        theirs = subprocess.check_output(["Rscript", "-e", program], stderr=subprocess.DEVNULL)
        np.testing.assert_allclose(np.array(theirs.split(), float), np.ravel(self.ours), rtol=1e-6)


if __name__ == "__main__":
    unittest.main()
