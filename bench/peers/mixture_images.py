"""Ten components on Fashion-MNIST, 70,000 x 784, beside scikit-learn's GaussianMixture."""

from __future__ import annotations

from typing import Any

from common import (
    accuracy,
    fashion_mnist,
    figure,
    in_own_process,
    measured,
    megabytes,
    publish,
    subspace,
)
from tally import run_and_count_warnings

PEER_ITERATIONS = 3


def fit(ours: bool) -> list[Any]:
    from sklearn.mixture import GaussianMixture

    x, truth = fashion_mnist()
    model = (
        subspace.Mixture(components=10, method="em")
        if ours
        else GaussianMixture(10, max_iter=PEER_ITERATIONS, random_state=0)
    )
    seconds, memory, _ = measured(lambda: model.fit(x))
    return [figure(seconds), accuracy(truth, model.predict(x)), megabytes(memory)]


def main() -> None:
    publish(
        "mixture-images",
        ["fit", "seconds", "accuracy", "extra MB"],
        [
            ["`em`, the whole fit", *in_own_process(fit, True)],
            [
                f"scikit-learn, stopped after {PEER_ITERATIONS} iterations",
                *in_own_process(fit, False),
            ],
        ],
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
