"""What a feature's module declares: something that a contract may have beyond the plain terms."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pages.inputs.terms import MATURITY, SPOT, Contract
from pages.state import link
from pages.state.fields import Field, choice

EXAMPLE = choice(
    "example",
    "Example",
    {"spot": "Scaled to the spot", "fitted": "Scaled to the spot and the maturity"},
    "How a page scales its example of a feature that the contract lacks.",
)
Example = Callable[[float, float], dict[str, str]]


class Notice(NamedTuple):
    """A sentence beside the price, and a button that makes these changes to the link, if any."""

    text: str
    action: str = ""
    changes: link.Texts | None = None
    # The page that the button then opens. That page does not show the notice.
    page: str = ""

    @property
    def key(self) -> str:
        """Its button's key. Two notices may offer the same action for different inputs."""
        return "-".join(["notice", self.action, *(self.changes or ())])


@dataclass(frozen=True, kw_only=True)
class Feature:
    title: str
    # In a sentence, where that is not the title in small letters.
    noun: str = ""
    # Any of these in the link turns it on; the details only say more.
    switches: Sequence[Field[Any]]
    details: Sequence[Field[Any]] = ()
    # A switch whose default is this text is still off at it, as an empty schedule is.
    off: str = ""
    # For one of several features that exclude each other: their choice, and its text for this one.
    chosen_by: tuple[Field[str], str] | None = None
    # The plain term that it overwrites with its own value today, as a curve does.
    term: Field[float] | None = None
    # The contract with the feature added, as these texts describe it.
    build: Callable[[Contract, link.Texts], Contract]
    # A few words for the sidebar, from the link.
    summary: Callable[[], str]
    # Its widgets, given its `LivePreview`.
    controls: Callable[[link.Texts], None]
    # Whether they need more than the usual width just now, as a table of four columns does.
    is_wide: Callable[[], bool] = lambda: False
    # The texts of an example, from the spot and the maturity, for a feature with a page of its own.
    # The controls of any other feature are in the sidebar.
    example: Example | None = None
    # Links rely on `example`, so one that also suits the maturity is asked for by name.
    fitted_example: Example | None = None
    # In place of both, for an example that depends on other inputs: its texts, from the link's.
    example_for: Callable[[link.Texts], dict[str, str]] | None = None
    # While it is on: what every page that prices these texts must say about them.
    notices: Callable[[link.Texts], Sequence[Notice]] = lambda source: ()
    # While it is on, by the link names of plain terms: their other labels, and why they are unused.
    labels: Mapping[str, str] = field(default_factory=dict)
    unused: Callable[[link.Texts], Mapping[str, str]] = lambda source: {}

    @property
    def keys(self) -> list[str]:
        return [each.key for each in (*self.switches, *self.details)]

    @property
    def choice(self) -> dict[str, str]:
        """The text that chooses it among its rivals, if it has any."""
        return {self.chosen_by[0].key: self.chosen_by[1]} if self.chosen_by else {}

    @property
    def name(self) -> str:
        return self.noun or self.title.lower()

    @property
    def has_page(self) -> bool:
        return bool(self.example or self.example_for)

    def is_on(self, source: link.Texts) -> bool:
        if self.chosen_by and link.value_or_none(self.chosen_by[0], source) != self.chosen_by[1]:
            return False
        return any(
            each.key in source and not source[each.key].lower() == each.default == self.off
            for each in self.switches
        )

    def preview(self, source: link.Texts | None = None) -> dict[str, str]:
        """The example's texts, unless the contract has the feature."""
        source = link.texts() if source is None else source
        if self.is_on(source):
            return {}
        if self.example is None:
            return self.example_for(source) if self.example_for else {}
        spot, maturity = (link.value_or_none(each, source) for each in (SPOT, MATURITY))
        fitted = self.fitted_example if link.value_or_none(EXAMPLE, source) == "fitted" else None
        return (fitted or self.example)(spot or 100.0, maturity or 1.0)


class LivePreview(Mapping[str, str]):
    """A feature's `preview()` at the moment of reading, for the callbacks of widgets.

    A typed text and the next click can arrive together. The text has then turned the feature on,
    and the example that was on screen must not overwrite it.
    """

    def __init__(self, feature: Feature) -> None:
        self._feature = feature

    def __getitem__(self, key: str) -> str:
        return self._feature.preview()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._feature.preview())

    def __len__(self) -> int:
        return len(self._feature.preview())
