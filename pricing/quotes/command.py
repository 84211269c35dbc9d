"""`lattice-lab chain FILE --rate 4%`: a chain's analysis as CSV, with notes and progress."""

import argparse
import datetime
import os
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from pricing import quotes
from pricing.errors import InvalidInput, PricingError
from pricing.markets import DIVIDEND_MODELS, UNDERLYINGS, Dividend, Rate
from pricing.quotes import dates, numbers
from pricing.quotes.curve_tables import FORMS, RATE_FORMS, UNNAMED_FORM, read_curve_table
from pricing.quotes.dividends import read_dividend_table
from pricing.quotes.early_exercise import CALLS_REST_ON_YIELD, calls_rest_on_yield
from pricing.quotes.text import counted

_FLAGS = {
    "columns": "--column, as in --column strike=Exercise",
    "day_first": "--day-first or --month-first",
}
_BAR = 30


def run(arguments: Sequence[str]) -> int:
    """The exit code: 0, or 2 for input that cannot be used."""
    # argparse would take a negative percentage for a flag.
    joined = re.sub(r"(--rate|--yield)\0(?=-[\d.])", r"\1=", "\0".join(arguments))
    given = _parser().parse_args(joined.split("\0") if arguments else [])
    try:
        _analyze(given)
    except quotes.UnclearChain as error:
        flag = _FLAGS.get(error.argument, "--" + error.argument.replace("_", "-"))
        return _fail(f"{error.problem} Say which with {flag}.")
    except PricingError as error:
        return _fail(re.sub(r"`(spot|date)` is needed", r"--\1 is needed", str(error)))
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        return _fail(f"The table cannot be written: {error.strerror or error}.")
    except KeyboardInterrupt:
        return 130
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lattice-lab chain",
        description="Write an option chain's implied volatilities, Greeks and exercise decisions "
        "as CSV. Notes and progress go to standard error.",
    )
    add, percentage = parser.add_argument, _typed(numbers.proportion)
    add("file", help="a CSV, JSON, Excel or Parquet file, or - for standard input")
    add(
        "--rate",
        required=True,
        type=_typed(_rate_or_file),
        help="the interest rate, such as 4%% or 0.04, or a file with a curve of rates",
    )
    add("--rate-form", choices=RATE_FORMS, help="what that file holds, if it does not say")
    add("-o", "--output", type=Path, help="the file to write; by default standard output")
    add("--spot", type=_typed(numbers.money), help="the underlying's price, in place of the file's")
    add("--date", type=_typed(_moment), help="the date of the quotes, with any time and zone")
    add("--yield", dest="dividend_yield", type=percentage, help="by default it is implied")
    add("--dividends", metavar="FILE", help="a table of ex-dates and amounts")
    add("--dividend-model", choices=DIVIDEND_MODELS, default=DIVIDEND_MODELS[0])
    add("--exercise", choices=("american", "european"), help="by default it follows the root")
    add("--underlying", choices=UNDERLYINGS, default="spot", help="futures have a price per expiry")
    add = parser.add_argument_group("where the file leaves it open").add_argument
    add("--expiry", type=_typed(dates.read_date), help="for quotes whose row gives none")
    add("--kind", choices=("call", "put"))
    add("--ticker", help="the underlying to keep, or one root such as SPXW")
    add(
        "--column",
        action="append",
        default=[],
        metavar="NAME=HEADER",
        help="or NAME=3 for the third",
    )
    add("--day-first", action="store_true", default=None, help="03/04 is 3 April")
    add("--month-first", action="store_false", dest="day_first", help="03/04 is 4 March")
    add("--decimal-mark", choices=(".", ","), metavar="MARK", help="a point or a comma")
    return parser


def _typed(read: Callable[[str], Any]) -> Callable[[str], Any]:
    def checked(text: str) -> Any:
        try:
            return read(text)
        except InvalidInput as error:
            raise argparse.ArgumentTypeError(str(error)) from error

    return checked


def _moment(text: str) -> Any:
    return dates.given_date("date", text)


def _rate_or_file(text: str) -> float | Path:
    try:
        return numbers.proportion(text)
    except InvalidInput as error:
        if os.path.exists(text):
            return Path(text)
        raise InvalidInput(f"{error} Nor is there a file of that name.") from error


def _rate(given: argparse.Namespace, date: datetime.date | None) -> Rate:
    if not isinstance(given.rate, Path):
        return given.rate
    try:
        table = read_curve_table(given.rate, date, given.rate_form)
        if table.form is None:
            raise InvalidInput(f"{UNNAMED_FORM} Say which with --rate-form.")
        _say(" ".join(["Rates:", *table.notes, f"They are taken as {FORMS[table.form].name}."]))
        if date and not table.is_of(date):
            _say(f"The table has no rates of the quotes' day, {dates.in_words(date)}.")
        return table.curve(date)
    except InvalidInput as error:
        raise InvalidInput(f"--rate: {error}") from error


def _dividends(file: str, date: datetime.date | None, spot: float | None) -> tuple[Dividend, ...]:
    try:
        table = read_dividend_table(file, date)
        _say(" ".join(["Dividends:", *table.notes]), *(table.doubts(spot) if spot else ()))
        return table.dividends()
    except InvalidInput as error:
        raise InvalidInput(f"--dividends: {error}") from error


def _analyze(given: argparse.Namespace) -> None:
    files = (given.file, given.dividends, given.rate)
    sources = [Path(each).resolve() for each in files if isinstance(each, str | Path)]
    if given.output and given.output.resolve() in sources:
        raise InvalidInput("--output names a file that is being read. Choose another.")
    mapped = (each.partition("=") for each in given.column)
    chain = quotes.read_chain(
        sys.stdin.buffer if given.file == "-" else given.file,
        columns={name: int(at) - 1 if at.isdecimal() else at for name, _, at in mapped},
        **_named(given, "expiry", "kind", "ticker", "day_first", "decimal_mark"),
    )
    date = chain.on_clock(given.date) if given.date else chain.moment
    spot = chain.spot if given.spot is None else given.spot
    about = [f"{name} {each}" for name, each in (("spot", spot), ("date", date)) if each]
    _say(", ".join([f"Read {counted(len(chain.quotes), 'quote')}", *about]) + ".", *chain.notes)
    table = quotes.analyze_chain(
        chain,
        date=date,
        rate=_rate(given, date),
        dividends=_dividends(given.dividends, date, spot) if given.dividends else (),
        progress=_show_progress,
        **_named(given, "spot", "dividend_yield", "dividend_model", "exercise", "underlying"),
    )
    table.to_csv(given.output or sys.stdout, index=False, float_format="%.10g", lineterminator="\n")
    statuses = ", ".join(f"{n:,} {status}" for status, n in table["status"].value_counts().items())
    on_futures = " on futures" * (given.underlying == "futures")
    style = table.attrs["exercise"].capitalize()
    _say(f"Analysed as {style} options{on_futures}.", *table.attrs["notes"])
    _say(f"Status: {statuses}. To exercise now: {table['exercise_now'].sum():,}.")
    if not given.dividends and calls_rest_on_yield(table):
        _say(f"{CALLS_REST_ON_YIELD} Give them with --dividends.")


def _named(given: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(given, name) for name in names}


def _show_progress(done: float) -> None:
    line = f"Analysing [{'#' * round(_BAR * done):{_BAR}}] {done:4.0%}"
    print(line, end="\r" if sys.stderr.isatty() and done < 1 else "\n", file=sys.stderr, flush=True)


def _say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr)


def _fail(message: str) -> int:
    _say(f"lattice-lab chain: {message}")
    return 2
