"""A person's verdicts on the spans that a model was unsure of."""

from collections.abc import Sequence

from rv.annotations import edits
from rv.annotations.mark import Mark, rejects_data
from rv.annotations.spans import Span, total_length, uncovered_parts
from rv.annotations.state import Change, State

# A setting a verdict, so that a journal row does not grow with the number of verdicts.
_PREFIX = "reviewed/"


def judge(state: State, mark_id: str, proposal: Mark, accepted: bool) -> Change:
    """Record a verdict. An accepted proposal becomes a mark."""
    change = edits.put_mark(state, mark_id, proposal) if accepted else Change("reject a span")
    verdict = {f"{_PREFIX}{proposal.onset!r}/{proposal.end!r}": accepted}
    return edits.set_settings(state, change, verdict)


def rejected_spans(state: State) -> list[Span]:
    return [span for span, accepted in _verdicts(state).items() if not accepted]


def unjudged(state: State, proposals: Sequence[Mark]) -> list[Mark]:
    """Return the proposals that verdicts and people's artifact marks leave mostly uncovered.

    Going by time lets a review resume after the model or the range has changed.
    """
    settled = [
        (mark.onset, mark.end)
        for mark in state.marks.values()
        if rejects_data(mark.description) and not mark.is_automatic and not mark.channels
    ]
    settled += _verdicts(state)
    left = uncovered_parts(((mark.onset, mark.end) for mark in proposals), settled)
    return [
        mark
        for mark, parts in zip(proposals, left, strict=True)
        if total_length(parts) > mark.duration / 2
    ]


def _verdicts(state: State) -> dict[Span, bool]:
    verdicts = {}
    for name, accepted in state.settings.items():
        if name.startswith(_PREFIX):
            _, start, end = name.split("/")
            verdicts[float(start), float(end)] = accepted
    return verdicts
