"""Containers, encodings, and files that are no chain."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import pytest

from pricing import InvalidInput
from pricing.quotes import UnclearChain, read_chain
from pricing.quotes.encodings import decoded
from tests.quotes.test_reader import LONG, QUOTES, march
from tests.quotes.workbooks import workbook


def read(content, name="download"):
    file = io.BytesIO(content)
    file.name = name
    return read_chain(file)


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_a_compressed_file(packer):
    assert march(read(packer.compress(LONG.encode()))) == QUOTES


def test_a_zip_archive_gives_its_one_file_and_that_files_name():
    rows = [["Type", "Strike", "Bid", "Ask"], *QUOTES]
    files = {
        "day/": "",
        "day/exp-2027-03-19.xlsx": workbook({"A": rows}).read(),
        "__MACOSX/._a": "",
    }
    assert march(read(zipped(files))) == QUOTES


def test_parquet_with_single_floats_and_an_index():
    frame = pd.read_csv(io.StringIO(LONG), parse_dates=["Expiration"])
    frame = frame.astype({"Bid": "float32"}).set_index("Strike")
    assert march(read(frame.to_parquet())) == QUOTES


def test_the_limit_is_on_what_is_unpacked(monkeypatch):
    monkeypatch.setattr("pricing.quotes.containers.MAX_BYTES", 5000)
    text = LONG + "\n" * 5000
    parquet = pd.DataFrame({"Strike": range(5000)}).to_parquet()
    for content in (gzip.compress(text.encode()), zipped({"a.csv": text}), parquet):
        with pytest.raises(InvalidInput, match="Unpacked, the file is larger"):
            read(content)


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", "Wygaśnięcie;Typ;Kurs wykonania;Kupno\n19 października 2027;put;95;2,1"),
        ("cp1250", "Expiry;Type;Strike;Bid\n19. října 2027;put;95;2,1"),
        ("cp1254", "Vade;Tür;Kullanım Fiyatı;Alış\n19 Ekim 2027;put;95;2,1"),
        ("cp1251", "Expiry;Type;Strike;Bid\n19 окт 2027;put;95;2,1"),
        ("cp1251", "Дата экспирации;Тип;Страйк;Спрос\n19.10.2027;put;95;2,1"),
        ("gbk", "到期日,类型,行权价,买价\n2027年10月19日,认沽,95,2.1"),
        ("gbk", "Expiry,Type,Strike,Bid\n2027年10月19日,put,95,2.1"),
        ("cp1252", "Échéance;Type;Strike;Achat\n19 oct. 2027;put;95 €;2,1 €"),
    ],
)
def test_a_short_file_in_a_code_page(encoding, text):
    quotes = read(text.encode(encoding)).quotes.astype({"expiry": str})
    assert quotes.iloc[0, :4].tolist() == ["2027-10-19", "put", 95, 2.1]


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "£5 für Société"),
        ("cp1252", "Preço; Opções"),
        ("cp1250", "Spółka; Wartość"),
        ("cp1254", "İşlem; 5 Şubat; Değişim"),
        ("cp1251", "Объём; Биржа"),
        ("gbk", "成交量,持仓量"),
    ],
)
def test_other_words_are_decoded_too(encoding, text):
    assert decoded(text.encode(encoding)) == text


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b'<?xml version="1.0"?>\n<a>\n<b x="1,2">3,4</b>\n</a>', "`download` is XML"),
        (b"<!DOCTYPE html><html><p>Sign in, 1, 2</p></html>", "a web page without a table"),
        (b"Date,Open,High,Low,Close,Dividends\n2027-01-05,1,2,1,2,0", "a history of prices"),
        (b"Ex-date,Amount,Yield\n2027-03-19,0.4,2", "a table of dividends"),
        (b"Date,1 Mo,1 Yr\n01/15/2027,4.1,3.8", "a curve of rates"),
        (b"Symbol,Quantity,Price,Cost basis\nXYZ,5,100,450", "positions or trades"),
        (b"Name,Town,Age\nA,B,31\nC,D,45", "`download` is no option chain"),
        (zipped({"a.csv": "1", "b.csv": "2"}), "2 files: `a.csv`, `b.csv`"),
        (zipped({"word/document.xml": ""}), "a Word document"),
        (gzip.compress(LONG.encode())[:-20], "damaged"),
        (b"PAR1 and no more", "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_chain_is_named_and_leaves_no_question(content, says):
    with pytest.raises(InvalidInput, match=says) as raised:
        read(content)
    assert not isinstance(raised.value, UnclearChain)
