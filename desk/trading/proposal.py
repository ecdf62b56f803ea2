"""Something that is ready to be done once the trader confirms it, and what came of doing it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

from desk.entry.checks import Finding, Weight, blocker
from desk.entry.preview import Preview
from desk.errors import Denied
from desk.lifecycle.order import Order

Progress = Callable[[int, int], object]  # How many are done, of how many.


class PriceDenied(Denied):
    """Denied by a check that the trader may override."""


class Verdict(Enum):
    DONE = auto()
    REFUSED = auto()  # In whole or in part.
    UNKNOWN = auto()


@dataclass(frozen=True, slots=True)
class Outcome:
    verdict: Verdict
    orders: Sequence[Order] = ()
    problems: Sequence[str] = ()  # What the orders' own status and note do not say.
    unreachable: Mapping[str, str] = field(default_factory=dict)  # Account to cause.
    # A next step that needs the trader's own answer, whatever was confirmed before.
    follow_up: "Proposal | None" = None


def deny_if_blocked(findings: Iterable[Finding], *, force: bool) -> None:
    finding = blocker(findings, force=force)
    if finding is not None:
        raise (PriceDenied if finding.weight is Weight.PRICE else Denied)(finding.text)


class Proposal(ABC):
    def __init__(self, preview: Preview) -> None:
        self.preview = preview
        self._begun = False

    @property
    def is_empty(self) -> bool:
        """There is nothing to do, and so nothing to ask."""
        return False

    async def carry_out(
        self, *, force: bool = False, progress: Progress = lambda done, total: None
    ) -> Outcome:
        """Works once. A `DeskError` means that nothing was sent."""
        deny_if_blocked(self.preview.findings, force=force)
        if self._begun:
            raise Denied("This has been sent already.")
        self._begun = True
        return await self._carry_out(force, progress)

    @abstractmethod
    async def _carry_out(self, force: bool, progress: Progress) -> Outcome: ...
