"""Each picture shows the numbers of its fit."""

import io
import unittest
import warnings

import matplotlib
import numpy as np
import pandas as pd
import subspace
from matplotlib import pyplot
from matplotlib.figure import Figure
from subspace import plots
from subspace.sklearn import SubspaceMixture

matplotlib.use("agg")


def two_lines(columns):
    rng = np.random.default_rng(0)
    lines = [rng.normal(size=(n, 1)) * rng.normal(size=columns) + n for n in (40, 60)]
    return np.vstack(lines) + rng.normal(0, 0.02, (100, columns))


def survey(structure, **settings):
    """Six items, which two factors drive in turn."""
    rng = np.random.default_rng(0)
    answers = np.tile(rng.normal(size=(300, 2)), 3) + rng.normal(0, 0.6, (300, 6))
    model = subspace.Covariance(structure=structure, **settings)
    return model.fit(pd.DataFrame(answers, columns=["a", "b", "c", "d", "e", "$\\f$"]))


def texts(labels):
    return [label.get_text() for label in labels]


class Pictures(unittest.TestCase):
    def setUp(self):
        self.enterContext(warnings.catch_warnings())
        warnings.filterwarnings("ignore", ".*not converged")
        self.addCleanup(pyplot.close, "all")

    def rendered(self, figure):
        figure.savefig(io.BytesIO(), format="raw")
        for legend in filter(None, (axes.get_legend() for axes in figure.axes)):
            self.assertLessEqual(legend.get_window_extent().x1, figure.bbox.x1)
        return figure.axes

    def test_clusters_in_any_number_of_columns(self):
        for columns in (1, 2, 3, 6):
            with self.subTest(columns):
                x = two_lines(columns)
                x[0, 1:2] = np.nan
                dimension = min(1, columns - 1)
                model = subspace.Mixture(components=2, method="em", dimensions=dimension).fit(x)
                (axes,) = self.rendered(plots.clusters(model, x))
                legend = [f"cluster {k}: dimension {dimension}" for k in range(2)]
                self.assertEqual(texts(axes.get_legend().get_texts()), legend)
                self.assertEqual(len(axes.lines), 2 if columns in (2, 3) else 0)
                if columns > 1:
                    self.assertEqual([len(c.get_offsets()) for c in axes.collections], [60, 40])

    def test_clusters_match_columns_by_name(self):
        frame = pd.DataFrame(two_lines(2), columns=["u", "v"])
        estimator = SubspaceMixture(2, method="em", random_state=0).fit(frame)
        figure = Figure()
        self.assertIs(plots.clusters(estimator, frame[["v", "u"]], figure=figure), figure)
        (axes,) = figure.axes
        self.assertEqual((axes.get_xlabel(), axes.get_ylabel()), ("u", "v"))
        np.testing.assert_array_equal(axes.collections[0].get_offsets(), frame[40:])
        ends = axes.lines[0].get_xydata()
        distances = np.linalg.norm(frame[40:].to_numpy() - ends[:, None], axis=2).min(axis=1)
        self.assertLess(distances.max(), 0.3)

    def test_clusters_of_ssc(self):
        x = two_lines(5) - np.repeat([40, 60], [40, 60])[:, None]
        model = subspace.Ssc(components=2).fit(x)
        (axes,) = plots.clusters(model, x).axes
        sizes = [len(c.get_offsets()) for c in axes.collections]
        self.assertEqual(sizes, list(np.bincount(model.predict(x))))

    def test_dimensions(self):
        model = subspace.Mixture(components=2, draws=20, thin=1).fit(two_lines(6))
        panels = self.rendered(plots.dimensions(model))
        for axes, probabilities in zip(panels, model.dimension_probabilities(), strict=True):
            heights = [bar.get_height() for bar in axes.patches]
            np.testing.assert_array_equal(heights, probabilities[: len(heights)])
            self.assertAlmostEqual(sum(heights), 1, 2)

    def test_factor_loadings(self):
        model = survey("factors", factors=2, draws=50)
        panels = self.rendered(plots.loadings(model, level=0.5))
        mean, lower, upper = model.factor_loadings(0.5)
        self.assertEqual(len(panels), 2)
        for k, axes in enumerate(panels):
            np.testing.assert_array_equal([bar.get_width() for bar in axes.patches], mean[:, k])
            ends = np.array(axes.collections[0].get_segments())[:, :, 0]
            np.testing.assert_array_equal(ends.T, [lower[:, k], upper[:, k]])

    def test_partition_loadings_stand_by_group(self):
        model = survey("partition", factors=2, draws=50)
        (axes,) = self.rendered(plots.loadings(model))
        self.assertEqual(texts(axes.get_xticklabels())[:5], list("acebd"))
        heights = [bar.get_height() for bar in axes.patches]
        np.testing.assert_array_equal(heights, model.loadings()[[0, 2, 4, 1, 3, 5]])
        lower, upper = np.array(axes.collections[0].get_segments())[:, :, 1].T
        self.assertTrue(np.all((lower < heights) & (heights < upper)))

    def test_topics(self):
        counts = np.random.default_rng(0).poisson(np.tile(np.kron(np.eye(2), [9, 4, 2]), (20, 1)))
        model = subspace.Topics(topics=2, weighting="none").fit(counts)
        figure = plots.topics(model, list("abcxyz"), positive=3, negative=0)
        shown = ["".join(texts(axes.get_yticklabels())) for axes in self.rendered(figure)]
        self.assertEqual(sorted(shown), ["abc", "xyz"])
        self.assertEqual([a.get_title() for a in plots.topics(model, which=[1]).axes], ["topic 1"])
        with self.assertRaisesRegex(ValueError, "2 names"):
            plots.topics(model, ["a", "b"])
        with self.assertRaisesRegex(ValueError, "from 0 to 1"):
            plots.topics(model, which=[2])

    def test_ancestry(self):
        rng = np.random.default_rng(0)
        genotypes = rng.binomial(2, rng.dirichlet([1, 1], 12) @ rng.random((2, 60)))
        model = subspace.Admixture(ploidy=2, method="em").fit(genotypes)
        figure = plots.ancestry(model, ["west", "east"] * 6, sort=False)
        (axes,) = self.rendered(figure)
        self.assertEqual(texts(axes.get_xticklabels()), ["west", "east"])
        bands = [patch.get_data().values - patch.get_data().baseline for patch in axes.patches]
        shares = model.proportions()
        np.testing.assert_allclose(np.transpose(bands), [*shares[::2], *shares[1::2]], atol=1e-12)
        first = plots.ancestry(model).axes[0].patches[0].get_data().values
        np.testing.assert_allclose(np.sort(first), np.sort(shares[:, 0]))
        self.assertEqual(first[0], shares[:, 0].max())
        with self.assertRaisesRegex(ValueError, "2 groups"):
            plots.ancestry(model, ["west", "east"])

    def test_the_wrong_model_is_refused_before_a_figure_opens(self):
        with self.assertRaisesRegex(TypeError, "fitted Admixture"):
            plots.ancestry(subspace.Mixture())
        with self.assertRaisesRegex(ValueError, "no loadings"):
            plots.loadings(survey("sparse", draws=20))
        self.assertEqual(pyplot.get_fignums(), [])


if __name__ == "__main__":
    unittest.main()
