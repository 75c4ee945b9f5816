"""How work that takes many stages reports to whoever waits for it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from rv.progress import Progress, ignore_progress


@dataclass(frozen=True)
class Reporter:
    """The ends of a display. The defaults show nothing.

    Attributes
    ----------
    stage : callable
        Takes the title of the stage that begins, and returns what takes its progress.
    say : callable
        Takes a line of news.
    caveats : list of str
        What a reader of the results must know. `warn` adds to it.
    """

    stage: Callable[[str], Progress] = field(default=lambda title: ignore_progress)
    say: Callable[[str], None] = field(default=lambda line: None)
    caveats: list[str] = field(default_factory=list)

    def warn(self, caveat: str) -> None:
        if caveat not in self.caveats:
            self.caveats.append(caveat)
            self.say(f"Warning: {caveat}")


def part_of(progress: Progress, index: int, count: int) -> Progress:
    """Return the `Progress` of one of `count` equal parts of a stage."""
    return lambda done: progress((index + done) / count)
