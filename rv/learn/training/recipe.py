"""How a network is trained."""

import math
from dataclasses import dataclass
from typing import Literal

from rv.errors import RVError


@dataclass(frozen=True)
class Recipe:
    """Every recipe labels windows and weighs classes as Diachenko et al. did.

    Attributes
    ----------
    model : str
        A network's name or a weights file.
    from_scratch : bool
        Take only the architecture from `model`.
    batch_size : int
        Windows.
    learning_rate : float | None
        None leaves it to the network.
    folds : int
        Of the subject-wise cross-validation; 0 for none.
    control : bool
        Cross-validate on random labels too.
    """

    model: str = "tfcnn"
    from_scratch: bool = False
    optimizer: Literal["AdamW", "ASGD"] = "AdamW"
    epochs: int = 10
    batch_size: int = 64
    learning_rate: float | None = None
    folds: int = 0
    control: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        if self.learning_rate is not None and not 0 < self.learning_rate < math.inf:
            raise RVError(f"The learning rate must be above 0, not {self.learning_rate:g}.")
        if self.folds == 1:
            raise RVError("Cross-validation takes at least 2 folds. --folds 0 switches it off.")
        if self.control and not self.folds:
            raise RVError("The random-label control is a cross-validation: give --folds too.")


PAPER = Recipe(
    "tfcnn-paper",
    from_scratch=True,
    optimizer="ASGD",
    epochs=100,
    batch_size=64,
    learning_rate=1e-4,
    folds=5,
    control=True,
)
