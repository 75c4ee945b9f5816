"""How well scores match labels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.metrics import roc_auc_score

from rv.learn.labels import Label, Labels
from rv.learn.scoring import Scores

MEASURES = ("sensitivity", "specificity", "precision", "balanced_accuracy", "auc")


class Metrics(NamedTuple):
    """Counts of windows, then `MEASURES`. One that the classes present do not define is None."""

    artifact_windows: int
    clean_windows: int
    sensitivity: float | None
    specificity: float | None
    precision: float | None
    balanced_accuracy: float | None
    auc: float | None


def scored_windows(
    labels: Sequence[Labels], scores: Sequence[Scores]
) -> tuple[NDArray[np.bool_], Scores]:
    """Pool the windows that have a label and a score. Return which are artifacts, and scores."""
    label, score = np.concatenate(labels), np.concatenate(scores)
    kept = (label != Label.IGNORED) & ~np.isnan(score)
    return label[kept] == Label.ARTIFACT, score[kept]


def measure(labels: Sequence[Labels], scores: Sequence[Scores], threshold: float) -> Metrics:
    truth, score = scored_windows(labels, scores)
    flagged = score >= threshold
    sensitivity, specificity = _share(flagged[truth]), _share(~flagged[~truth])
    counts = int(truth.sum()), int((~truth).sum())
    if sensitivity is None or specificity is None:
        return Metrics(*counts, sensitivity, specificity, None, None, None)
    balanced, auc = (sensitivity + specificity) / 2, float(roc_auc_score(truth, score))
    return Metrics(*counts, sensitivity, specificity, _share(truth[flagged]), balanced, auc)


def mean_and_sd(folds: Sequence[Metrics], name: str) -> tuple[float | None, float | None]:
    """Summarise a measure over the folds that define it."""
    values = [value for fold in folds if (value := getattr(fold, name)) is not None]
    mean = float(np.mean(values)) if values else None
    return mean, float(np.std(values, ddof=1)) if len(values) > 1 else None


def _share(hits: NDArray[np.bool_]) -> float | None:
    return float(hits.mean()) if len(hits) else None
