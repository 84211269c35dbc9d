"""What a chain's header means, from its words.

A header must be a known name as a whole, once the words that add nothing are dropped. So
`Best Bid Price` is the bid, and `BID QTY` is not.
"""

import re
from typing import NamedTuple

from pricing.quotes.cells import words

PRICES = ("bid", "ask", "last")
# For each meaning, its names from the best to the least good.
_NAMES = {
    "strike": "strike, strikes, strk, strk pric, exercise, k, x, basispreis, ausubungspreis, basis,"
    " exercice, ejercicio, esercizio, exercicio, uitoefenprijs, 行权价, 行使价,"
    " 执行价, 行权价格, wykonania, kurs wykonania, realizační, kullanım, страйк, исполнения",
    "bid": "bid, bidprice, bp, geld, geldkurs, achat, demande, compra, denaro, bied, buy, 买价,"
    " close bid, closing bid, last bid, highest bid, 买入价, 买一价, kupno, kupna, nákup, alış,"
    " покупка, спрос, бид",
    "ask": "ask, offer, askprice, ap, brief, briefkurs, vente, offre, venta, venda, lettera, laat,"
    " sell, 卖价, close ask, closing ask, last ask, lowest ask, 卖出价, 卖一价, sprzedaż,"
    " sprzedaży, prodej, satış, продажа, предложение, аск",
    "last": "last, lastprice, last sale, ltp, last traded, last trade, latest, letzter, letzter"
    " kurs, zuletzt, dernier, ultimo, laatste, 最新价, trdprc, ostatni, poslední, son, последняя,"
    " close, hst close, closing, cls pric, mid, midpoint,"
    " mark, settle, settlement, daily settlement, sttlm pric, settle pr, premium, price",
    "expiry": "expiry, expiration, expirationdate, expirydate, exp, expire, expires, expir, exdate,"
    " xpry, maturity, expiry day, verfall, verfallstag, verfallsdatum, verfalltermin, falligkeit,"
    " echeance, vencimiento, vencimento, scadenza, expiratie, 到期日, expiry time, expire unix,"
    " wygaśnięcie, wygaśnięcia, expirace, vade, экспирация, экспирации",
    "kind": "call put, put call, call or put, putcall, callput, c p, p c, cp, pc, cp flag, kind,"
    " type, optiontype, right, side, typ, tipo, optn tp, art, putcallind,"
    " put call ind, put call indicator, put call flag, tip, tür, тип, 类型",
    "symbol": "symbol, contractsymbol, name, contract, option, ticker, code, description, key",
    "spot": "underlying, underlying last, underlying value, underlying close, underlying asset,"
    " active underlying, spot, stock, stock close, stock last, share, stk, undrlyg pric, und,"
    " underlying mid, underlying mark, basiswert, unadjusted stock, adjusted stock close,"
    " undl",
    "underlying bid": "underlying bid, stock bid, und bid, undl bid, spot bid",
    "underlying ask": "underlying ask, stock ask, und ask, undl ask, spot ask, underlying offer",
    "index": "estimated delivery, index price",
    "date": "quote datetime, quote readtime, quote time, quote time long, quote timestamp,"
    " quote date, quotedate, data date,"
    " datadate, trade date, trad dt, as of, as of date, date, datetime, timestamp, snapshot time,"
    " t date, datum, fecha, updated, last updated, last update, updated at, update time, дата,"
    " tarih, 日期, time, ts, t",
    "ticker": "root, root symbol, option root, underlying symbol, act symbol, tckr symb,"
    " undl ticker",
}
_RANKS = {
    " ".join(words(name)): (meaning, rank)
    for meaning, names in _NAMES.items()
    for rank, name in enumerate(names.split(","))
}
_SIDES = dict.fromkeys(("call", "calls", "c", "ce"), "call")
_SIDES |= dict.fromkeys(("put", "puts", "p", "pe"), "put")
_FILLER_WORDS = "price prices px option options contract best eod usd eur gbp inr chf rs $ € £ x y"
_FILLER_WORDS += " in of the d de di prix precio preco prezzo preis cours cf tr prc opt top nbbo"
_FILLER_WORDS += " cena fiyatı цена"
_FILLERS = frozenset(_FILLER_WORDS.split())
# Parts of a JSON record whose fields describe the option itself.
_OWN_PARTS = frozenset({"details", "quote", "last quote", "latest quote", "last trade", "day"})

# Added to the rank of a column that should count only for want of another.
LAST_RESORT = 100


class Meaning(NamedTuple):
    name: str
    rank: int
    # "call" or "put", if the header says so.
    side: str | None = None


def meaning(header: str) -> Meaning | None:
    if re.search(r"[:=]\W*\d", header):  # a title's "Bid: 657.81"
        return None
    part, _, field = header.rpartition(" › ")
    every = words(field if " ".join(words(part)) in _OWN_PARTS else header)
    every = [word for word in every if not word.isdigit()]
    kept = [word for word in every if word not in _FILLERS]
    sides = {_SIDES[word] for word in every if word in _SIDES}
    side = sides.pop() if len(sides) == 1 else None
    unsided = [word for word in kept if word not in _SIDES] if side else kept
    if not unsided and side:
        return Meaning("last", _RANKS["price"][1], side)
    for name in (every, unsided):
        if found := _RANKS.get(" ".join(name)):
            # A contract's last trade may be much older than its quote.
            is_stale = found[0] == "date" and words(part)[-1:] in (["trade"], ["day"])
            return Meaning(found[0], found[1] + LAST_RESORT * is_stale, side)
    undated = " ".join(
        word for word in unsided if word not in ("date", "dt", "fecha", "data", "дата")
    )
    found = _RANKS.get(undated) or (_RANKS["price"] if not kept and "price" in every else None)
    if found and (found[0] == "expiry" or not kept):
        return Meaning(*found, side)
    return None


def is_clock_name(header: str) -> bool:
    """Whether it is a bare "time", which may as well be a trade's, or the years to expiry."""
    return words(header.rpartition(" › ")[2]) in (["time"], ["ts"], ["t"])


def sides_named(text: str) -> list[str]:
    """ "call" and "put", in the order in which the text first names them."""
    named = (_SIDES[word] for word in words(text) if word in _SIDES and len(word) > 1)
    return list(dict.fromkeys(named))
