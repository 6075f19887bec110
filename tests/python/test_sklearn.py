"""The estimators, under scikit-learn's own checks and on planted data."""

import subprocess
import sys
import unittest
import warnings

import numpy as np
import pandas as pd
import subspace
from scipy.sparse import csr_array, csr_matrix
from sklearn.exceptions import ConvergenceWarning, NotFittedError
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from subspace.sklearn import (
    SparseSubspaceClustering,
    SphericalTopics,
    SubspaceClassifier,
    SubspaceMixture,
)

SHORT_RUN = {"chains": 2, "warmup": 5, "draws": 10, "thin": 1}


def planted(dimensions=(1, 2, 3), rows=60, spacing=0.0):
    """Subspaces of 8 columns, and each row's."""
    rng = np.random.default_rng(0)
    x = np.vstack([rng.normal(size=(rows, d)) @ rng.normal(size=(d, 8)) for d in dimensions])
    y = np.repeat(range(len(dimensions)), rows)
    x += rng.normal(0, 0.02, x.shape) + rng.normal(0, spacing, (len(dimensions), 8))[y]
    order = rng.permutation(len(y))
    return x[order], y[order]


def documents():
    """Texts on three themes that share no word, and each one's theme."""
    rng = np.random.default_rng(0)
    themes = np.arange(90) % 3
    return [" ".join(f"{'abc'[t]}{w}" for w in rng.integers(12, size=20)) for t in themes], themes


class Checks(unittest.TestCase):
    def check(self, estimator):
        with warnings.catch_warnings(action="ignore"):
            results = estimator_checks.check_estimator(estimator)
            name = type(estimator).__name__
            estimator_checks.check_dataframe_column_names_consistency(name, estimator)
        self.assertGreater(sum(r["status"] == "passed" for r in results), 40)

    def test_mixture(self):
        self.check(SubspaceMixture())
        self.check(SubspaceMixture(n_components=2))

    def test_mixture_takes_every_sparse_format(self):
        x = planted()[0].clip(0)
        mixture = SubspaceMixture(2, method="em", accept_sparse=True, random_state=0)
        expected = mixture.fit(x).predict_proba(x)
        for kind in ("csr", "csc", "coo", "lil", "dok", "bsr"):
            for rows in (csr_array(x).asformat(kind), csr_matrix(x).asformat(kind)):
                np.testing.assert_allclose(mixture.predict_proba(rows), expected, atol=1e-6)
        mixture.set_params(n_components=1)
        dense = mixture.fit(x).score_samples(x)
        np.testing.assert_allclose(mixture.fit(csr_array(x)).score_samples(x), dense, atol=1e-6)

    def test_classifier(self):
        self.check(SubspaceClassifier())

    def test_clusterer(self):
        self.check(SparseSubspaceClustering())

    def test_topics(self):
        self.check(SphericalTopics())
        self.check(SphericalTopics(weighting="none"))
        with warnings.catch_warnings(action="ignore"):
            for check in (
                estimator_checks.check_transformer_get_feature_names_out_pandas,
                estimator_checks.check_set_output_transform_pandas,
            ):
                check("SphericalTopics", SphericalTopics())


class Results(unittest.TestCase):
    def test_default_mixture_finds_the_planted_subspaces(self):
        x, y = planted(spacing=3)
        mixture = SubspaceMixture(random_state=0)
        self.assertEqual(adjusted_rand_score(y, mixture.fit_predict(x)), 1)
        self.assertEqual(sorted(mixture.dimensions_), [1, 2, 3])
        self.assertEqual([len(basis) for basis in mixture.bases_], list(mixture.dimensions_))
        self.assertTrue(mixture.converged_)
        rows, components = mixture.sample(50)
        np.testing.assert_array_equal(mixture.predict(rows), components)

    def test_neither_n_jobs_nor_the_order_of_the_rows_changes_the_mixture(self):
        x, _ = planted()
        x[0, 0] = np.nan
        mixture = SubspaceMixture(3, options=SHORT_RUN, random_state=7)
        with warnings.catch_warnings(action="ignore"):
            expected = mixture.fit(x).score_samples(x)
            mixture.set_params(n_jobs=-1).fit(x[::-1])
        np.testing.assert_array_equal(mixture.score_samples(x), expected)
        self.assertEqual(mixture.model_.settings()["seed"], 7)

    def test_merged_rows_give_the_bindings_fit_of_their_copies(self):
        x, y = planted(spacing=3)
        copies = np.arange(len(x)).repeat(np.arange(len(x)) % 4)
        for rows in (x, x.round()):
            own = subspace.Mixture(method="em").fit(rows[copies], y[copies])
            merged = SubspaceClassifier(method="em").fit(rows[copies], y[copies])
            np.testing.assert_allclose(merged.model_.log_density(rows), own.log_density(rows), 1e-6)

    def test_equal_rows_of_two_classes_stay_apart(self):
        x = np.tile(planted((2,))[0], (3, 1))
        classifier = SubspaceClassifier(method="em").fit(x, np.repeat([0, 1, 1], 60))
        np.testing.assert_allclose(classifier.weights_, [1 / 3, 2 / 3], atol=0.01)

    def test_start_labels_follow_the_given_rows(self):
        x, y = planted(spacing=3)
        mixture = SubspaceMixture(3, method="em", options={"start_labels": y})
        np.testing.assert_array_equal(mixture.fit_predict(x), y)

    def test_weights_are_frequencies(self):
        x, y = planted(spacing=3)
        mixture = SubspaceMixture(3, method="em", random_state=0).fit(x, sample_weight=y + 1)
        np.testing.assert_allclose(sorted(mixture.weights_), [1 / 6, 2 / 6, 3 / 6], atol=1e-3)

    def test_grid_search_chooses_the_planted_dimension(self):
        pipeline = make_pipeline(StandardScaler(), SubspaceMixture(2, method="em", random_state=0))
        search = GridSearchCV(pipeline, {"subspacemixture__dimensions": [1, 2, 6]}, cv=2)
        search.fit(planted((2, 2), spacing=3)[0])
        self.assertEqual(search.best_params_, {"subspacemixture__dimensions": 2})

    def test_grid_search_gives_a_split_class_two_components(self):
        x, y = planted((1, 1, 1, 1))
        classes = np.array(["even", "odd"])[y % 2]
        classifier = SubspaceClassifier(method="em", dimensions=1, random_state=0)
        search = GridSearchCV(classifier, {"n_components_per_class": [1, 2]}, cv=2).fit(x, classes)
        self.assertGreater(search.best_score_, 0.95)
        self.assertEqual(
            list(search.best_estimator_.component_classes_), 2 * ["even"] + 2 * ["odd"]
        )

    def test_minus_one_is_a_class_and_a_weightless_class_keeps_its_column(self):
        x, y = planted(spacing=3)
        classifier = SubspaceClassifier(method="em").fit(x, y - 1, sample_weight=y != 1)
        np.testing.assert_array_equal(classifier.predict(x[y != 1]), y[y != 1] - 1)
        probabilities = classifier.predict_proba(x[y != 1])
        np.testing.assert_allclose(probabilities, np.eye(3)[y[y != 1]], atol=1e-6)

    def test_clusterer_finds_the_planted_subspaces(self):
        x, y = planted((2, 2, 3))
        clusterer = SparseSubspaceClustering(3, random_state=0)
        self.assertGreater(adjusted_rand_score(y, make_pipeline(clusterer).fit_predict(x)), 0.9)
        self.assertGreater(adjusted_rand_score(y, clusterer.predict(x)), 0.9)
        search = GridSearchCV(
            clusterer, {"n_clusters": [2, 3]}, scoring="adjusted_rand_score", cv=2
        )
        self.assertEqual(search.fit(x, y).best_params_, {"n_clusters": 3})

    def test_topics_follow_a_vectorizer(self):
        texts, themes = documents()
        pipeline = make_pipeline(CountVectorizer(), SphericalTopics(random_state=0))
        proportions = pipeline.fit_transform(texts)
        self.assertEqual(adjusted_rand_score(themes, proportions.argmax(axis=1)), 1)
        names = [f"sphericaltopics{k}" for k in range(3)]
        self.assertEqual(list(pipeline.get_feature_names_out()), names)


class Complaints(unittest.TestCase):
    def test_a_fit_cut_short_gives_a_convergence_warning(self):
        x, _ = planted()
        for estimator, remedy in (
            (SubspaceMixture(3, method="em", max_iter=2, tol=0), "'max_iter'"),
            (SphericalTopics(3, weighting="none", max_iter=2, tol=0), "'max_iter'"),
            (SubspaceMixture(3, options=SHORT_RUN), "chains"),
        ):
            with self.subTest(estimator), self.assertWarnsRegex(ConvergenceWarning, remedy):
                estimator.set_params(random_state=0).fit(x)
            self.assertFalse(estimator.converged_)
            if estimator.max_iter == 2:
                self.assertEqual(estimator.n_iter_, 2)

    def test_other_warnings_name_the_feature(self):
        frame = pd.DataFrame(planted((2,))[0], columns=list("abcdefgh")).assign(flat=1.0)
        with self.assertWarnsRegex(UserWarning, "flat.* is constant") as caught:
            SubspaceMixture(1, method="em").fit(frame)
        self.assertNotIsInstance(caught.warning, ConvergenceWarning)

    def test_a_bad_cell_is_named_by_its_row_in_x(self):
        x, _ = planted()
        x[16, 2] = 1e200
        with self.assertRaisesRegex(ValueError, "row 17, column 3"):
            SubspaceMixture(method="em").fit(x)

    def test_bad_parameters_are_named(self):
        for parameters, message in (
            ({"n_components": -1}, "'n_components'"),
            ({"n_components": 2.5}, "'n_components'"),
            ({"n_components": None}, "'n_components'"),
            ({"n_init": "many"}, "'n_init'"),
            ({"options": {"seed": 1}}, "random_state"),
            ({"options": {"chanes": 1}}, "chanes"),
        ):
            with self.subTest(parameters), self.assertRaisesRegex(ValueError, message):
                SubspaceMixture(**parameters).fit(planted()[0])

    def test_a_failed_fit_leaves_no_model_with_the_wrong_classes(self):
        x, y = planted()
        classifier = SubspaceClassifier(method="em").fit(x, y)
        with self.assertRaises(ValueError):
            classifier.set_params(dimensions=99).fit(x, y + 10)
        with self.assertRaises(NotFittedError):
            classifier.predict(x)

    def test_the_package_alone_imports_neither_extra(self):
        program = "import subspace, sys; print({'sklearn', 'matplotlib'} & set(sys.modules))"
        printed = subprocess.check_output([sys.executable, "-c", program], text=True)
        self.assertEqual(printed.strip(), "set()")


if __name__ == "__main__":
    unittest.main()
