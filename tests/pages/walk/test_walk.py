"""Random walks through the dashboard, one from each page, and some with another payoff.

WALKS=20 in the environment takes that many from each page, and WALK_SEED=1 takes other ones.
"""

import datetime
import os
import re
from functools import cache
from importlib import import_module
from urllib.parse import urlencode

import pytest
from hypothesis import Phase, note, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from pages.inputs import contract
from pages.shell.frame import PAGES
from pages.state import packing
from tests.pages.code_words import code_on
from tests.pages.driver import figures, opened, rerun, text, waiting
from tests.pages.walk.announced import announced, changed, written_down
from tests.pages.walk.controls import LINKS, controls, pick, some_value

WALKS = int(os.environ.get("WALKS", 1))
SEED = os.environ.get("WALK_SEED", "")
SALTS = st.integers(0, 2**16)
FEW_STEPS = {"n": "20"}
# Each walk's page, and the texts that it adds to the link.
STARTS = {page: (page, {}) for page in PAGES} | {
    "pricer with a digital": ("pricer", {"pays": "digital"}),
    "boundary with a formula": ("boundary", {"pays": "formula"}),
    "payoffs with an average": ("payoffs", {"pays": "asian"}),
}
# A page's own controls are taken this many times as often as those that every page has.
OWN_WEIGHT = 4
STEPS_A_PAGE = 7
_TIMING = re.compile(r"\d\s(s|ms|µs)\b")


class Walk(RuleBasedStateMachine):
    def __init__(self, home, added):
        super().__init__()
        self.added = FEW_STEPS | added
        self.home, self.steps, self.used = home, 0, set()
        self.chain_was_told = False

    @initialize(salt=SALTS)
    def open_two_links_in_one(self, salt):
        """Faults lie where features meet."""
        self.salt = f"{SEED} {self.home} {salt}"
        own = [texts for page, texts in LINKS if page == self.home] or [{}]
        texts = pick([each for _, each in LINKS], f"{self.salt} other") | pick(own, self.salt)
        note(f"open /{self.home}?{urlencode(texts | self.added)}")
        self.app = opened(self.home, urlencode(texts | self.added))
        assert not code_on(self.app)
        # The page's own switches go first, while the inputs are still the link's.
        for name in sorted(controls(self.app).keys() - _on_every_page()):
            if (control := controls(self.app).get(name)) and control.is_switch:
                self.use_and_switch_back(control, some_value(control, self.salt))

    @rule(salt=SALTS)
    def act(self, salt):
        self.steps += 1
        salt = f"{self.salt} {self.steps} {salt}"
        before, found = (self.page, self.texts), controls(self.app)
        fresh = [name for name in found if name not in self.used]
        if not fresh or pick(range(STEPS_A_PAGE), salt) == 0:
            self.visit(pick(PAGES, salt))
        else:
            lots = [(name, lot) for name in fresh for lot in range(_weight(name))]
            name, _ = pick(lots, salt)
            self.used.add(name)
            value = some_value(found[name], salt)
            if self.use_and_switch_back(found[name], value) and name in controls(self.app):
                self.use(controls(self.app)[name], value)
        if (self.page, self.texts) != before:
            self.reopen()

    @property
    def page(self):
        title = self.app.title[0].value
        return next(name for name in PAGES if title == import_module(f"pages.{name}").QUESTION)

    @property
    def texts(self):
        return {key: packing.unpacked(each) for key, each in self.app.query_params.items()}

    def visit(self, page):
        note(f"go to /{page}")
        before = self.texts
        self.app.session_state["wanted-page"] = page
        rerun(self.app)
        assert self.page == page
        assert not code_on(self.app)
        scaled = {key for key in before if re.match(r"[SK]\d|gap", key) and page == "multi-asset"}
        allowed = {"example", "lesson"} | scaled | written_down(before, self.texts)
        assert changed(before, self.texts) <= allowed

    def use(self, control, value):
        note(f"{control.name}: {value!r}")
        before, element = self.texts, control.element
        shown = contract.feature_of_page(import_module(f"pages.{self.page}"), before)
        is_example = ":orange-badge[Example]" in text(self.app)
        self.chain_was_told |= (element.key or "").startswith("chain-") and not control.field
        if element.type == "expander":
            self.app.session_state[element.key] = value
            rerun(self.app)
        elif element.type == "text_area" and element.form_id:
            element.set_value(value)
            (submit,) = [each for each in self.app.button if each.form_id == element.form_id]
            control = control._replace(name=f"button “{submit.label}”")
            rerun(submit.click())
        else:
            rerun(element.set_value(value))
        after = self.texts
        note(f"  now /{self.page}?{urlencode(after)}")
        assert not code_on(self.app)
        allowed = announced(control, before, after, shown) | written_down(before, after)
        if shown and is_example:  # the first edit of an example adds it to the contract
            allowed |= {key for key in shown.keys if not before.get(key)} | set(shown.choice)
            allowed |= {shown.term.key} if shown.term and shown.is_on(after) else set()
        assert changed(before, after) <= allowed

    def use_and_switch_back(self, control, value):
        """Returns whether there was a way back."""
        before, answer, page = self.texts, _answer(self.app), self.page
        was = control.element.value if control.is_switch else None
        self.use(control, value)
        if removed := re.match(r"button remove-(.+) “", control.name):
            back, was = f"button bring-back-{removed[1]} “{removed[1]}”", True
        elif was is not None and self.page == page:
            back = control.name
        else:
            return False
        if not removed and back not in controls(self.app):
            return False
        self.use(controls(self.app)[back], was)
        if control.name.endswith("“Kind of barrier”") and answer == {}:
            return True  # a link may mix two kinds, which has no price and no button to go back to
        # An example that the switch added to the contract stays, so only what was there counts.
        assert not changed(before, self.texts) & set(before) - {"view", "example"}
        assert _agree(answer, _answer(self.app))
        return True

    def reopen(self):
        """What is typed about a chain, and a result behind a button, are not in the link."""
        if not (self.page == "chain" and self.chain_was_told):
            again = opened(self.page, urlencode(self.app.query_params))
            assert dict(again.query_params) == dict(self.app.query_params)
            assert _agree(_answer(self.app), _answer(again))


@cache
def _on_every_page():
    return set(controls(opened("boundary"))) & set(controls(opened("position"))) - {
        "button_group view"
    }


def _weight(name):
    return 1 if name in _on_every_page() else OWN_WEIGHT


def _answer(app):
    """The cards, but for those that show a measured time; None while work waits."""
    cards = {label: each for label, each in figures(app).items() if not _TIMING.search(each)}
    return None if waiting(app) else cards


def _agree(one, other):
    note(f"  {one} against {other}" if one != other else "")
    return None in (one, other) or one == other


@pytest.mark.parametrize("name", STARTS)
def test_a_walk_raises_nothing_and_loses_nothing(name, monkeypatch):
    monkeypatch.setattr("pages.state.days.users_day", lambda: datetime.date(2027, 1, 5))
    # A step is too slow for shrinking, and the notes of a failure retrace its walk.
    quick = settings(max_examples=1 + WALKS, stateful_step_count=16, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Walk(*STARTS[name]), settings=quick)
