"""What a person has decided about a recording, and a reversible change to it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from rv.annotations.mark import Mark


@dataclass(frozen=True)
class Change:
    """One step of undo. A moved mark is in both `removed` and `added`, under the same id.

    `settings` maps a name to its JSON value before and after; None means not set.
    """

    title: str
    removed: Mapping[str, Mark] = field(default_factory=dict)
    added: Mapping[str, Mark] = field(default_factory=dict)
    now_bad: tuple[str, ...] = ()
    now_good: tuple[str, ...] = ()
    settings: Mapping[str, tuple[Any, Any]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.removed != self.added or self.now_bad or self.now_good or self.settings)

    def inverse(self) -> "Change":
        settings = {name: (after, before) for name, (before, after) in self.settings.items()}
        return Change(self.title, self.added, self.removed, self.now_good, self.now_bad, settings)


@dataclass(frozen=True)
class State:
    """Marks by id, bad channels, and settings such as the preprocessing."""

    marks: Mapping[str, Mark] = field(default_factory=dict)
    bads: frozenset[str] = frozenset()
    settings: Mapping[str, Any] = field(default_factory=dict)

    def after(self, *changes: Change) -> "State":
        marks, bads, settings = dict(self.marks), self.bads, dict(self.settings)
        for change in changes:
            for mark_id in change.removed:
                marks.pop(mark_id, None)
            marks.update(change.added)
            bads = bads.difference(change.now_good).union(change.now_bad)
            for name, (_, value) in change.settings.items():
                if value is None:
                    settings.pop(name, None)
                else:
                    settings[name] = value
        return State(marks, bads, settings)

    def sorted_marks(self) -> list[Mark]:
        return sorted(self.marks.values())
