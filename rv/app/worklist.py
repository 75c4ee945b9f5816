"""Working through the data folder, a recording after another."""

from contextlib import suppress

from rv.app.catalogue import DATA
from rv.app.journals import Status
from rv.app.session import Session
from rv.app.tracks import TRACKS
from rv.app.workspace import Workspace
from rv.errors import RVError, describe_failure


def statuses(workspace: Workspace) -> dict[str, Status]:
    references = workspace.catalogue.recordings(DATA)
    paths = [workspace.options.data_dir.joinpath(*ref.split("/")[1:]) for ref in references]
    return dict(zip(references, workspace.shelf.statuses(paths), strict=True))


def next_recording(workspace: Workspace, session: Session | None) -> str | None:
    """Return the first recording after this one that is not done, going round at the end.

    One that does not open is passed over. It stays in the list, where its reader learns why.
    """
    current = _reference(workspace, session)
    status = statuses(workspace)
    references = list(status)
    if current in status:
        index = references.index(current)
        references = references[index + 1 :] + references[:index]
    for reference in references:
        if status[reference] != "done":
            with suppress(RVError, OSError):
                workspace.open(reference)
                return reference
    return None


def begin_work(workspace: Workspace, session: Session) -> None:
    """Get a recording's predictions ready and, after them, those of the next recording."""

    def prepare_next() -> None:
        if _reference(workspace, session).startswith(f"{DATA}/"):
            with suppress(RVError, OSError):
                if reference := next_recording(workspace, session):
                    workspace.open(reference).begin(lambda: None)

    _show_batch_predictions(workspace, session)
    session.begin(prepare_next)


def _show_batch_predictions(workspace: Workspace, session: Session) -> None:
    folder, path = workspace.options.predictions_dir, session.opened.path
    if folder is None or path is None or TRACKS in session.state.settings:
        return
    from rv.batch.results import find_predictions

    try:
        found = find_predictions(folder, path)
        if found and (reference := workspace.catalogue.reference_of(found)):
            session.add_track(reference, given=True)
    except (RVError, OSError) as error:
        session.activity.tell(describe_failure(error), "error")


def _reference(workspace: Workspace, session: Session | None) -> str:
    path = session.opened.path if session else None
    return (workspace.catalogue.reference_of(path) if path else None) or ""
