"""A tree laid out on a sheet as in a textbook, each cell a formula of its neighbours.

Which paths meet at a node must not depend on the inputs, since the reader will change those. So a
tree whose past matters is laid out with every path on its own.
"""

from dataclasses import dataclass, field
from functools import reduce
from operator import add

from pricing.contracts import Barrier
from pricing.engines.selection import checked_market
from pricing.engines.trees.vanilla.exercise import exercise_steps
from pricing.errors import NotApplicable
from pricing.markets import is_constant
from pricing.payoffs.kinds import Formula
from pricing.payoffs.parser import parse
from pricing.payoffs.paths import Asian, Lookback
from pricing.problem.path_record import remembered
from pricing.studies.workbook.formulas import Term, as_term, call, compared, translated
from pricing.studies.workbook.one_step import list_inputs
from pricing.studies.workbook.sheet import Sheet
from pricing.valuation.solved_tree import SolvedTree

_MOST_PATHS = 1_024
_FIRST_COLUMN, _FIRST_ROW = 4, 9
_STEP, _TIME, _ALLOWED, _CASH, _FRACTION, _ESCROW = range(2, 8)


def workbook(tree: SolvedTree, in_steps: bool = False) -> bytes:
    """The tree as an Excel file. `in_steps` states the rates as simple ones for each step."""
    return tree_sheet(tree, in_steps).as_xlsx("Tree")


def tree_sheet(tree: SolvedTree, in_steps: bool = False) -> Sheet:
    if reason := objection(tree):
        raise NotApplicable(reason)
    return _Writer(tree, in_steps).sheet


def objection(tree: SolvedTree) -> str | None:
    """Why this tree has no workbook, if it has none."""
    option, market = tree.option, checked_market(tree.option, tree.market)[0]
    payoff, dividends, barriers = option.payoff, market.dividends, option.barriers
    is_escrowed = bool(dividends) and market.dividend_model == "escrowed"
    has_cash = any(each.cash for each in dividends)
    has_dates = option.style == "bermudan" or option.exercise_from > 0
    reads_time = isinstance(payoff, Formula) and "t" in parse(payoff.text).variables
    lacks = {
        "curves": not is_constant(market),
        "interpolated averages": "averages" in tree.settings,
        "an average with its own fixings or past": isinstance(payoff, Asian)
        and (payoff.fixings is not None or payoff.so_far),
        "barriers that move or have dates": len(barriers) > 1
        or any(
            each.dates or each.window or each.lower_growth or each.upper_growth for each in barriers
        ),
        "a mix of barriers, dividends and payoffs of the path": (
            bool(barriers) + bool(dividends) + bool(remembered(option)) > 1
        ),
        "exercise dates or vesting beside dividends or a barrier": has_dates
        and (dividends or barriers),
        "a formula of the time beside dates": reads_time and (has_dates or dividends),
        "cash dividends in the forward model": has_cash and market.dividend_model == "forward",
        "cash and proportional dividends in escrow": is_escrowed
        and has_cash
        and any(each.fraction for each in dividends),
        "dividends that share a step, or fall on today's": len(_ex_steps(tree)) != len(dividends)
        or 0 in _ex_steps(tree),
        "this tree with dividends, or so far from the money": tree.method == "leisen-reimer"
        and (dividends or not 1e-6 < tree.up_probability < 1 - 1e-6),
    }
    if missing := [name for name, applies in lacks.items() if applies]:
        return f"The workbook has no formulas for {missing[0]}."
    if not _recombines(tree) and len(tree.layers[0].children[0]) ** tree.steps > _MOST_PATHS:
        return f"The workbook needs each path of this tree, and takes at most {_MOST_PATHS:,}."
    return None


def _ex_steps(tree: SolvedTree) -> list[int]:
    return [step for step, layer in enumerate(tree.layers) if layer.dividends.any()]


def _recombines(tree: SolvedTree) -> bool:
    option, market = tree.option, checked_market(tree.option, tree.market)[0]
    drops = market.dividend_model == "spot-drop" and any(each.cash for each in market.dividends)
    return not (drops or remembered(option) or any(each.knock == "in" for each in option.barriers))


@dataclass
class _Node:
    """A node's first row on the sheet, and the cells that it has so far."""

    step: int
    top: int
    cells: dict[str, Term] = field(default_factory=dict)
    # The price just before this step's dividend.
    before: Term | None = None


class _Writer:
    def __init__(self, tree: SolvedTree, in_steps: bool) -> None:
        market = checked_market(tree.option, tree.market)[0]
        assert is_constant(market)
        self.tree, self.option, self.market, self.sheet = tree, tree.option, market, Sheet()
        self.sheet.text(0, 0, "Change a blue number, and the tree is valued anew.", bold=True)
        self.sheet.text(1, 0, "A value turns orange where it is the payoff of exercise.")
        self.move = list_inputs(self.sheet, tree, market, in_steps)
        self.barrier: Barrier | None = next(iter(self.option.barriers), None)
        self.terms = self._contract_terms()
        self.by_step = self._step_rows()
        steps = self._grow()
        for step in reversed(range(len(steps))):
            for place, node in enumerate(steps[step]):
                later = steps[step + 1] if step < tree.steps else []
                self._value(node, later[self._first_child(place) :][: len(self.move.factors)])
        self.sheet.entry("The option's value today", steps[0][0].cells["Value"])

    def _contract_terms(self) -> dict[str, Term]:
        given, payoff = {}, self.option.payoff
        if self.barrier:
            levels = {"Lower barrier": self.barrier.lower, "Upper barrier": self.barrier.upper}
            given = {name: each for name, each in levels.items() if each}
            given["Rebate"] = self.barrier.rebate
        if isinstance(payoff, Lookback) and payoff.extreme:
            given["Extreme so far"] = payoff.extreme
        return {name: self.sheet.entry(name, each) for name, each in given.items()}

    def _step_rows(self) -> list[dict[int, Term]]:
        """Above each step's column: its time, whether it allows exercise, and its dividend."""
        dividends = dict(zip(_ex_steps(self.tree), self.market.dividends, strict=True))
        allowed, rows = exercise_steps(self.option, self.tree.steps), []
        escrowed: list[tuple[Term, Term]] = []
        for step in reversed(range(self.tree.steps + 1)):
            time = Term(f"{step}*{self.move.dt.text}", step * self.move.dt.value)
            given: dict[int, Term | float] = {_STEP: as_term(step), _TIME: time}
            given[_ALLOWED] = float(allowed[step])
            if dividend := dividends.get(step):
                paid = {_CASH: dividend.cash, _FRACTION: dividend.fraction}
                given |= {row: each for row, each in paid.items() if each}
            own = {row: self._above(row, step, each) for row, each in given.items()}
            if escrowed:
                # The tree exercises on an ex-date as of its true time, wherever its step is.
                now = as_term(dividend.time) if dividend and allowed[step] else own[_TIME]
                worth = (
                    cash / call("EXP", self.move.rate * (when - now)) for when, cash in escrowed
                )
                own[_ESCROW] = self._above(_ESCROW, step, reduce(add, worth))
            if dividend and dividend.cash and self.market.dividend_model == "escrowed":
                escrowed.append((as_term(dividend.time), own[_CASH]))
            rows.append(own)
        return rows[::-1]

    def _above(self, row: int, step: int, content: Term | float) -> Term:
        names = (
            "Step",
            "Time",
            "Exercise: 1 or 0",
            "Cash dividend",
            "Dividend's fraction",
            "In escrow",
        )
        self.sheet.text(row, _FIRST_COLUMN - 1, names[row - _STEP], bold=True)
        return self.sheet.put(row, _FIRST_COLUMN + step, content)

    def _first_child(self, place: int) -> int:
        return place if self.recombines else place * len(self.move.factors)

    def _grow(self) -> list[list[_Node]]:
        """Each step's nodes from the lowest up, with their prices and what they remember."""
        self.recombines, width, last = (
            _recombines(self.tree),
            len(self.move.factors),
            self.tree.steps,
        )
        counts = [1 + (width - 1) * k if self.recombines else width**k for k in range(last + 1)]
        # A node's lines, and a blank one. A parent stands midway between its children.
        pitch = 5 + len(remembered(self.option)) + bool(self.barrier or self.market.dividends)
        pitch += pitch % 2
        steps: list[list[_Node]] = []
        for step, count in enumerate(counts):
            gap = pitch if self.recombines else pitch * width ** (last - step)
            bottom = _FIRST_ROW + (pitch * (counts[-1] - 1) + gap * (count - 1)) // 2
            steps.append([_Node(step, bottom - gap * place) for place in range(count)])
            for place, node in enumerate(steps[-1]):
                if step == 0:
                    self._price(node, None, 0)
                else:
                    parent = min(place, counts[step - 1] - 1) if self.recombines else place // width
                    self._price(node, steps[-2][parent], place - self._first_child(parent))
        return steps

    def _write(self, node: _Node, label: str, content: Term) -> Term:
        row, column = node.top + len(node.cells), _FIRST_COLUMN + node.step
        node.cells[label] = self.sheet.in_node(row, column, label, content, bold=label == "Value")
        return node.cells[label]

    def _price(self, node: _Node, parent: _Node | None, branch: int) -> None:
        own, is_escrowed = self.by_step[node.step], _ESCROW in self.by_step[0]
        if parent is None:
            moved = self.move.spot - own[_ESCROW] if is_escrowed else self.move.spot
        else:
            moved = parent.cells.get("Risky", parent.cells["Price"]) * self.move.factors[branch]
        if is_escrowed:
            risky = self._write(node, "Risky", moved)
            price = self._write(node, "Price", risky + own[_ESCROW] if _ESCROW in own else risky)
            node.before = price + own[_CASH] if _CASH in own else None
        else:
            after = moved * (1 - own[_FRACTION]) if _FRACTION in own else moved
            after = call("MAX", after - own[_CASH], 0) if _CASH in own else after
            price, node.before = (
                self._write(node, "Price", after),
                None if after is moved else moved,
            )
        for name in remembered(self.option):
            self._write(node, name.title(), self._remembered(name, node, parent))
        if self.barrier:
            hits = [hit for hit, _ in self._hits(price)]
            hits += [parent.cells["Barrier hit"]] if parent and self.barrier.knock == "in" else []
            self._write(node, "Barrier hit", call("MAX", *hits, 0))

    def _remembered(self, name: str, node: _Node, parent: _Node | None) -> Term:
        price, payoff = node.cells["Price"], self.option.payoff
        before = parent.cells[name.title()] if parent else self.terms.get("Extreme so far")
        if before is None:
            return price
        if name != "mean":
            return call("MAX" if name == "high" else "MIN", before, price)
        if isinstance(payoff, Asian) and payoff.average == "geometric":
            return before * (price / before) ** (1 / as_term(node.step + 1))
        return (node.step * before + price) / (node.step + 1)

    def _hits(self, price: Term) -> list[tuple[Term, Term]]:
        """For each level: whether this price touches it, and the level."""
        lower, upper = self.terms.get("Lower barrier"), self.terms.get("Upper barrier")
        hits = [(compared(price, "<=", lower), lower)] if lower else []
        return hits + ([(compared(upper, "<=", price), upper)] if upper else [])

    def _payoff(self, node: _Node, price: Term) -> Term:
        option = self.option
        text = "max(S - K, 0)" if option.kind == "call" else "max(K - S, 0)"
        if option.payoff:
            text = option.payoff.expression(option.kind, option.style == "american")
        variables = {"S": price, "K": self.move.strike, "t": self.by_step[node.step][_TIME]}
        so_far = {name: node.cells[name.title()] for name in remembered(option)}
        return translated(text, variables | so_far)

    def _value(self, node: _Node, children: list[_Node]) -> None:
        payoff, held = self._payoff(node, node.cells["Price"]), as_term(0)
        allowed = self.by_step[node.step][_ALLOWED]
        if node.before and self.option.style != "european":
            payoff = call("MAX", payoff, self._payoff(node, node.before))
        value = payoff
        if children:
            pairs = zip(self.move.probabilities[::-1], children[::-1], strict=True)
            expected = reduce(add, (chance * child.cells["Value"] for chance, child in pairs))
            held = self._write(node, "Holding", self.move.discount * expected)
            value = call("IF", allowed, call("MAX", payoff, held), held)
        if self.barrier:
            value = self._with_barrier(node, value, held if children else self.terms["Rebate"])
        place = node.top + len(node.cells), _FIRST_COLUMN + node.step
        value = self._write(node, "Value", value)
        exercised = compared(held, "<", value).text
        if not children and isinstance(self.option.payoff, Formula):
            exercised = compared(held, "<>", value).text
        if self.barrier:
            is_alive = f"{node.cells['Barrier hit'].text}={int(self.barrier.knock == 'in')}"
            exercised = f"AND({exercised},{is_alive})"
        self.sheet.highlights[place] = exercised
        if children:
            self._write(
                node, "Futures" if self.tree.futures else "Shares", self._hedge(node, children)
            )

    def _with_barrier(self, node: _Node, alive: Term, waiting: Term) -> Term:
        assert self.barrier is not None
        hit, ended = node.cells["Barrier hit"], self.terms["Rebate"]
        if self.barrier.knock == "in":
            return call("IF", hit, alive, waiting)
        if self.option.style == "american" and node.step:  # the last moment before the barrier
            (first, level), *others = self._hits(node.cells["Price"])
            level = call("IF", first, level, others[0][1]) if others else level
            best = call("MAX", ended, self._payoff(node, level))
            ended = call("IF", self.by_step[node.step][_ALLOWED], best, ended)
        return call("IF", hit, ended, alive)

    def _hedge(self, node: _Node, children: list[_Node]) -> Term:
        risky, factors = node.cells.get("Risky", node.cells["Price"]), self.move.factors
        spread = risky * (factors[-1] - factors[0])
        spread = spread * self.move.share_growth if self.move.share_growth else spread
        shares = (children[-1].cells["Value"] - children[0].cells["Value"]) / spread
        if self.barrier and self.barrier.knock == "out":
            return call("IF", node.cells["Barrier hit"], 0, shares)
        return call("IF", risky, shares, 0) if node.before or not self.recombines else shares
