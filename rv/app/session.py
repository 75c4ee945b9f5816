"""One open recording: its work, its signals, its tracks and its jobs."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any
from uuid import uuid4

from rv.annotations import edits
from rv.annotations.journal import Journal
from rv.annotations.state import Change, State
from rv.annotations.work import Edit, Work
from rv.app.catalogue import Catalogue
from rv.app.jobs import Activity, Jobs
from rv.app.journals import Identity
from rv.app.model_run import ModelRun
from rv.app.options import Options
from rv.app.signals import Signals, SignalSettings
from rv.app.tracks import TRACKS, FileTracks, Track, TrackFile
from rv.app.wide_views import Envelopes, Overview
from rv.detect.registry import NEONATAL
from rv.errors import RVError
from rv.files.opening import OpenedRecording, scan_missing
from rv.files.saving import SavedFiles
from rv.progress import Progress
from rv.recording.preprocessing import Preprocessing

SAVE_JOB = "save"

_BLINK_JOB = "blinks"
_SCANNED = "scanned"


class Session:
    """Shared by every tab that shows the recording. All methods may be called from any thread."""

    def __init__(
        self,
        opened: OpenedRecording,
        identity: Identity,
        journal: Journal,
        catalogue: Catalogue,
        options: Options,
    ) -> None:
        self.opened = opened
        self.identity = identity
        self.annotator = options.annotator
        self.recording = recording = opened.recording
        source = str(opened.path.resolve()) if opened.path else ""
        self.work = Work(journal, opened.marks, recording.bads, source=source)
        self.activity = Activity()
        self.jobs = Jobs(self.activity)
        self.envelopes = Envelopes(self.jobs)
        self.overview = Overview(recording)
        self.file_tracks = FileTracks(recording, catalogue.locate, self.jobs, self.activity)
        cache = options.private_dir / "predictions"
        self.model = ModelRun(options.model, identity.content, cache, self.jobs, self.activity)
        self.last_saved: SavedFiles | None = None
        self.signals = Signals(recording, SignalSettings(Preprocessing()))
        self._wanted = self.signals.settings
        self._lock = threading.RLock()
        self._begun = False
        self.touch()
        self._follow_state()

    @property
    def state(self) -> State:
        return self.work.state

    def touch(self) -> None:
        self.last_used = time.monotonic()

    def begin(self, after_model: Callable[[], None]) -> None:
        """Start the slow work. It waits for the first page, which it would delay."""
        with self._lock:
            if self._begun:
                return
            self._begun = True
        self.jobs.start("overview", "Drawing the overview", self.overview.build)
        if self.opened.needs_scan and not self.state.settings.get(_SCANNED):
            self.jobs.start("scan", "Looking for events and missing samples", self._scan)
        self.run_model(after_model)

    def run_model(self, then: Callable[[], None] = lambda: None) -> None:
        self.model.start(self.signals, self.state.settings.get(NEONATAL), then)

    def refresh(self) -> None:
        """Take in edits made elsewhere."""
        self.work.refresh()
        self._follow_state()

    def edit(self, edit: Edit, edit_id: str | None = None) -> Change | None:
        """Commit an edit, unless it would leave settings that cannot be applied."""

        def checked(state: State) -> Change:
            change = edit(state)
            if change.settings or change.now_bad or change.now_good:
                settings = SignalSettings.of(state.after(change))
                if settings != self._wanted:
                    Signals(self.recording, settings)
            return change

        change = self.work.edit(checked, edit_id)
        self._follow_state()
        return change

    def set_settings(self, title: str, values: Mapping[str, Any]) -> None:
        self.edit(lambda state: edits.set_settings(state, Change(title), values))

    def final_signals(self, state: State, progress: Progress) -> Signals:
        """Return the signals of a state with every step applied, waiting for them if need be."""
        signals, settings = self.signals, SignalSettings.of(state)
        if signals.settings != settings:
            signals = Signals(self.recording, settings)
        return signals.with_blinks_removed(progress)

    def tracks(self) -> list[Track]:
        return [*self.file_tracks.tracks(), *filter(None, [self.model.track])]

    def track(self, track_id: str) -> Track:
        for track in self.tracks():
            if track.id == track_id:
                return track
        raise RVError("There are no such predictions. Run a model, or load a file of them.")

    def add_track(self, reference: str, sfreq: float | None = None) -> None:
        file = TrackFile(uuid4().hex[:8], reference, sfreq)
        self.file_tracks.load(file)
        self.change_tracks("add a track", lambda files: [*files, file])

    def change_tracks(
        self, title: str, update: Callable[[list[TrackFile]], list[TrackFile]]
    ) -> None:
        def edit(state: State) -> Change:
            files = update([TrackFile(*row) for row in state.settings.get(TRACKS, [])])
            rows = [[*file[:3], list(file.classes)] for file in files]
            return edits.set_settings(state, Change(title), {TRACKS: rows})

        self.edit(edit)

    def close(self) -> None:
        self.jobs.wait(SAVE_JOB)
        self.jobs.stop()

    def _scan(self, progress: Progress) -> None:
        if found := scan_missing(self.recording, progress, known=self.opened.marks):
            title = "mark the file's events and missing samples"
            self.edit(
                lambda state: edits.set_settings(
                    state, edits.add_marks(state, found, title), {_SCANNED: True}
                )
            )

    def _follow_state(self) -> None:
        with self._lock:
            state = self.state
            self.file_tracks.show(state.settings.get(TRACKS, []))
            settings = SignalSettings.of(state)
            if settings == self._wanted:
                return
            self._wanted = settings
            self.jobs.cancel(_BLINK_JOB)
            try:
                self.signals = signals = Signals(self.recording, settings)
            except RVError as error:
                self.activity.tell(f"The stored settings cannot be applied. {error}", "error")
                return
            self.activity.touch()

            def remove_blinks(progress: Progress) -> None:
                cleaned = signals.with_blinks_removed(progress)
                with self._lock:
                    if self.signals is signals:
                        self.signals = cleaned

            if settings.blinks:
                self.jobs.start(_BLINK_JOB, "Removing blinks", remove_blinks)
