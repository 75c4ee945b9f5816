"""A user's own `run_model` function as a detector."""

import importlib.util
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from rv.detect.protocol import UNWATCHED, Detection, Watcher
from rv.errors import RVError, describe_failure
from rv.files.raw import to_raw
from rv.recording.recording import Recording

# A model that scores windows may stop this far short of the end, or one value.
_SLACK_SECONDS = 1.0


class UserModel:
    """Runs ``run_model(raw, viewing_raw) -> (predictions, channel_names, sfreq)``."""

    #: Its result may depend on anything, so it is never cached.
    cache_key = None

    def __init__(self, model: Callable[..., Any] | Path) -> None:
        self._model = model
        self.name = model.name if isinstance(model, Path) else getattr(model, "__name__", "model")

    def detect(
        self, recording: Recording, watcher: Watcher = UNWATCHED, viewed: Recording | None = None
    ) -> Detection:
        # Loaded copies, since such code filters in place.
        raw, viewing_raw = (
            to_raw(source, []).load_data(verbose="error")
            for source in (recording, viewed or recording)
        )
        try:
            function = _import(self._model) if isinstance(self._model, Path) else self._model
            result = function(raw, viewing_raw)
        except (Exception, SystemExit) as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            place = f" ({Path(frame.filename).name}, line {frame.lineno})"
            raise RVError(
                f"The model {self.name} failed: {describe_failure(error)}"
                + ("" if isinstance(error, RVError | SyntaxError) else place)
            ) from error
        try:
            return _as_detection(result, recording)
        except ValueError as error:
            raise RVError(f"The model {self.name} returned {error}.") from error


def _import(path: Path) -> Callable[..., Any]:
    """Run the file afresh, so that "Rerun model" picks up edits. It may import its neighbours."""
    spec = importlib.util.spec_from_file_location("rv_user_model", path)
    assert spec is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    if not callable(function := getattr(module, "run_model", None)):
        raise RVError("it has no function run_model(raw, viewing_raw).")
    return function


def _as_detection(result: Any, recording: Recording) -> Detection:
    if not isinstance(result, tuple | list) or len(result) != 3:
        raise ValueError(f"{type(result).__name__}, not (predictions, channel_names, sfreq)")
    predictions, channels, sfreq = result
    if hasattr(predictions, "detach"):
        predictions = predictions.detach().cpu().numpy()
    try:
        values = np.array(predictions, dtype=np.float32)
        sfreq = recording.sfreq if sfreq is None else float(sfreq)
        channels = () if channels is None else tuple(map(str, channels))
    except (TypeError, ValueError) as error:
        raise ValueError(f"values of the wrong type ({error})") from error
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim not in (1, 2) or not values.size:
        raise ValueError(
            f"predictions of shape {values.shape}, not (samples,) or (samples, classes)"
        )
    if np.isnan(values).any():
        raise ValueError("predictions with NaN")
    if values.min() < 0 or values.max() > 1:
        raise ValueError(f"predictions from {values.min():g} to {values.max():g}, outside 0 to 1")
    if not 0 < sfreq < np.inf:
        raise ValueError(f"a rate of {sfreq:g} Hz")
    if abs(len(values) / sfreq - recording.duration) > max(_SLACK_SECONDS, 1 / sfreq):
        raise ValueError(
            f"{len(values)} predictions, but {recording.duration:g} s at {sfreq:g} Hz "
            f"take {round(recording.duration * sfreq)}"
        )
    if unknown := [name for name in channels if name not in recording.ch_names]:
        raise ValueError(f"the channel {unknown[0]!r}, which {recording.name} does not have")
    return Detection(values, sfreq, channels)
