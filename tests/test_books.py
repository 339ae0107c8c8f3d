"""What `monofft batch` reads: specs, sweeps, and books as people save them."""

import csv
import datetime
import io
import json
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monofft_cli import SpecError, solve
from monofft_cli.batch.keys import header_score
from monofft_cli.batch.lines import Roles
from monofft_cli.batch.plan import Base, Batch, Request
from monofft_cli.batch.rows import solved
from monofft_cli.spec.document import Document
from monofft_cli.spec.questions import Extras
from monofft_cli.text.sheets import Reading, Sheet
from tests.helpers import ROOT, config, option

BASE = option(market={"date": "2027-01-04"})
CLEAN = "id,strike,sigma,rate,expiry\na,1050.5,0.25,-0.01,2027-07-19\nb,95,,0.02,0.5\n"


@pytest.fixture
def batch(monofft):
    """Run a book against the base spec, and give the outcome with its rows."""

    def run(book, *flags, base=BASE):
        Path("base.yaml").write_text(json.dumps(base))
        if book is not None:
            Path("b.csv").write_bytes(book.encode() if isinstance(book, str) else book)
            flags = "--book=b.csv", *flags
        ran = monofft("batch", "base.yaml", "--jobs=1", "--format=json", *flags)
        ran.rows = [json.loads(line) for line in ran.out.splitlines() if line.startswith('{"')]
        return ran

    return run


def test_a_row_is_the_spec_with_its_cells(batch):
    first, second = batch(CLEAN).rows
    changed = option(market={"rate": 0.02}, strike=95, expiry=0.5)
    echoed = {"contract.strike": 95, "process.sigma": 0.2, "market.rate": 0.02}
    own = {"id": "b", "status": "ok", "message": None, "contract.expiry": 0.5}
    assert second == own | echoed | solve(changed).to_dict()
    assert first["contract.expiry"] == "2027-07-19"


MESSY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-be"),
    "Windows": CLEAN.replace("\n", "\r\n").replace("95", "95\u00a0").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "title and blanks": "Puts, by strike\nsep=,\n\n" + CLEAN.replace("\n", ",,\n,,,\n\n"),
    "header twice": CLEAN.replace("\nb", "\nid,strike,sigma,rate,expiry\nb"),
    "continental": "ID;Strike;Sigma;Rate;Expiry\na;1.050,5;0,25;−0,01;19.07.2027\nb;95;;2 %;0,5",
    "spelt out": 'Id, Contract Strike, PROCESS.SIGMA, market_rate, expiry\n"a" , "1,050.50", 25%, '
    "-1%, 19 July 2027\nb, 95, , 2%, 6M\n",
}


@pytest.mark.parametrize("name", MESSY)
def test_a_messy_book_gives_the_clean_result(batch, name):
    assert batch(MESSY[name]).rows == batch(CLEAN).rows


def test_one_column_with_decimal_commas(batch):
    assert [row["process.sigma"] for row in batch("sigma\n0,25\n0,3\n").rows] == [0.25, 0.3]


@pytest.mark.parametrize(
    ("book", "words"),
    [
        ('id,strike\na,"1,050"', "b.csv:2:2: contract.strike: is ambiguous"),
        ("id;strike\na;1.050", "is ambiguous"),
        ("id,expiry\na,03/04/2027", "day may come first"),
        ("id,sigma\na,0,25", "has 3 cells, but the header has 2"),
        ("id,sigma\nTotal,0.75", "line of totals"),
        ("id,sigma\nSource: the desk", "has one cell"),
        ("id,sigma\na,[1", "b.csv:2:2"),
    ],
)
def test_a_bad_row_does_not_stop_the_others(batch, book, words):
    ran = batch(book + "\nb" + book[2])
    assert ran.code == 1 and [row["status"] for row in ran.rows] == ["failed", "ok"]
    assert words in ran.rows[0]["message"] and ran.rows[0]["value"] is None


def test_an_unconverged_row(batch):
    ran = batch("tolerance\n1e-18\n")
    assert (ran.code, ran.rows[0]["status"]) == (1, "unconverged") and ran.rows[0]["value"] > 0


@pytest.mark.parametrize(
    "name",
    [
        *("strik", "stirke", "sigam", "spto", "Rates", "expirry", "div", "strikes", "q"),
        *("Spot price", "sigma (days)", "contract.strik", "contrct.strike", "market.foo"),
        *("type", "jump_rate", "exercise", "Spot"),
    ],
)
def test_a_column_that_could_misprice_the_book_is_refused(batch, name):
    ran = batch(f"id,spot,{name}\na,100,1\n")
    assert (ran.code, ran.out) == (2, "") and f"b.csv:1:3: {name}: " in ran.err


def test_other_columns_pass_through_with_one_warning(batch):
    names = ["desk", "notes", "notional", "Trade date", "currency", "account", "premium", "rating"]
    ran = batch(f"strike,{','.join(names)},delta,value\n90{',x' * 10}\n91{',y' * 10}\n")
    assert ran.code == 0 and ran.err.count("warning") == 1
    assert [ran.rows[1][name] for name in [*names, "book.delta", "book.value"]] == ["y"] * 10
    assert ran.rows[1]["delta"] < 0 < ran.rows[1]["value"]


def test_rows_may_change_the_type(batch):
    book = "process.type,alpha,beta,delta,contract.type,exercise\n,,,,european,\n"
    base = option(type="bermudan", exercise={"count": 4})
    plain, nig = batch(book + 'nig,15,-5,0.5,,"[0.25, 0.5]"\n', base=base).rows
    assert plain["value"] == solve(option()).value
    assert (nig["status"], nig["process.delta"]) == ("ok", 0.5) and nig["delta"] < 0


def test_a_base_may_lack_what_rows_supply_but_may_not_be_wrong(batch):
    assert batch("strike\n90\n", base=option(strike=None)).code == 0
    ran = batch("strike\n90\n", base=option(market={"spot": -1}))
    assert (ran.code, ran.out) == (2, "") and "market.spot" in ran.err


def test_sweeps_multiply_and_include_both_ends(batch):
    rows = batch(None, "--sweep=sigma=0.1:0.3:0.1", "--sweep=contract.payoff=call,Put").rows
    found = [(row["process.sigma"], row["contract.payoff"]) for row in rows]
    assert found == [(sigma, side) for sigma in (0.1, 0.2, 0.3) for side in ("call", "put")]
    assert [row["contract.expiry"] for row in batch(None, "--sweep=expiry=9M:3M:3M").rows] == [
        0.75,
        0.5,
        0.25,
    ]


@pytest.mark.parametrize(
    ("book", "flags", "words"),
    [
        (None, ["--sweep=strike=1:1e12:1"], "limit"),
        (None, [f"--sweep={key}=1:1000:1" for key in ("strike", "spot", "expiry")], "limit"),
        (None, ["--sweep=strike=80:120:0"], "step of 0"),
        (None, ["--sweep=strike=80:120"], "START:STOP:STEP"),
        (None, ["--sweep=strik=80,90"], "contract.strike"),
        ("strike\n1\n", ["--sweep=strike=80,90"], "second time"),
        ("", [], "empty"),
        ("100,0.2\n", [], "no header"),
        ('id,strike\n"a,1\nb,2\n', [], "b.csv:2: has a quote"),
        ("strike\n" + "9" * 10**6, [], "limit"),
        (b"PK\x03\x04...", [], "workbook"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_refusals(batch, book, flags, words):
    ran = batch(book, *flags)
    assert (ran.code, ran.out) == (2, "") and words in ran.err


def test_many_specs_and_documents(monofft):
    good = json.dumps(option())
    Path("many.yaml").write_text(f"{good}\n---\na: [\n---\n{good}\n")
    ran = monofft("batch", "many.yaml", "missing.yaml", config("mean-variance"))
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [row["id"] for row in rows[:4]] == [*(f"many.yaml#{n}" for n in "123"), "missing.yaml"]
    assert [row["status"] for row in rows] == ["ok", "failed", "ok", "failed", "ok"]
    assert rows[1]["message"].startswith("many.yaml:4:1") and rows[0]["delta"] and rows[4]["std"]


@pytest.mark.parametrize("path", sorted((ROOT / "configs").glob("*.yaml")), ids=lambda p: p.stem)
def test_a_row_has_every_field_of_the_result(monofft, path):
    flags = "--set=grid.nodes=256", "--set=grid.bond_nodes=33", "--format=json"
    row, result = (json.loads(monofft(name, path, *flags).out) for name in ("batch", "price"))
    assert list(row.items())[-len(result) :] == list(result.items())


def test_text_stays_text(batch):
    book = "id,strike\n=1+1,90\n[red]x|_y_&\x1b[31m,90\n"
    assert [row["id"] for row in batch(book).rows] == ["=1+1", "[red]x|_y_&\x1b[31m"]
    assert "\n'=1+1," in batch(book, "--format=csv").out
    assert "[red]x|_y_&\\x1b[31m" in batch(book, "--format=table").out
    assert r"\[red\]x\|\_y\_\&" in batch(book, "--format=markdown").out
    assert r"{[}red{]}x\textbar{}\_y\_\&" in batch(book, "--format=latex").out


WORDS = ["id", "strike", "sigma", "rate", "payoff", "process.type", "dividends[0].amount", "grid"]
WORDS += ["1", "0,2", "5%", "1e400", "null", "[", "{a: 1}", "put", "kou", "1/0", "\x00", "é", ""]
MARKS = [",", ",", ",", ";", "\t", "\n", "\n", "\r", '"', " "]
PIECES = st.lists(st.tuples(st.sampled_from(WORDS), st.sampled_from(MARKS)), max_size=20)
TEXTS = PIECES.map(lambda pairs: "".join(word + mark for word, mark in pairs))


@settings(max_examples=400)
@given(st.binary() | st.builds(str.encode, TEXTS, st.sampled_from(["utf-8", "utf-16", "cp1252"])))
def test_fuzzed_books(data):
    try:
        plan = Batch(
            [Base("base", Document(BASE))],
            Sheet(io.BytesIO(data), "b", Reading(), header_score, ""),
            Request(Extras(), [], [], Roles(), {}),
        )
    except SpecError as error:
        assert str(error).startswith("b")
        return
    rows = list(solved(list(plan.tasks())))
    assert len(rows) == plan.count
    assert not any("fault in monofft" in (row["message"] or "") for row in rows)


DESKS = {
    "call/put and style": "Call/Put,Style,strike\nCall,American,105",
    "letters": "C/P,Exercise,Strike Price\nC,A,$105.00",
    "a type of each": "Type,Option Type,K\nAMERICAN,calls,105",
    "a title with a key": "Name,Q3 book\nTrade,Strike,CP,Style\nT1,105,c,amer",
    "a title with figures": "Spot,101,Rate,4%\n\nstrike,Put/Call,Style\n105,C,American",
    "a break in the header": 'Style,"Strike\nPrice","Call /\r\nPut"\nAmerican,105,Call',
    "a mark and a Windows byte": b"\xef\xbb\xbfstrike,cp,style,note\n105,C,A,caf\xe9",
    "units": "cp,style,K,Vol (%),Rate %,Days to expiry\nC,A,105,20,5,365",
    "a serial date": "cp,style,K,Maturity,Implied Vol\nC,A,105 €,46756,20%",
}


@pytest.mark.parametrize("name", DESKS)
def test_a_desks_book_is_read(batch, name):
    ran = batch(DESKS[name])
    (row,) = ran.rows
    assert row["value"] == solve(option(type="american", payoff="call", strike=105)).value
    assert ran.err.count("as contract.payoff") == 1


def test_words_under_an_unknown_header_refuse_the_book(batch):
    book = "id,Flavour,Desk,Currency\na,call,A,EUR\nb,Put,A,EUR\n"
    ran = batch(book)
    assert (
        ran.code == 2 and "--column 'Flavour=contract.payoff'" in ran.err and "Desk" not in ran.err
    )
    assert [row["delta"] > 0 for row in batch(book, "--column=Flavour=payoff").rows] == [
        True,
        False,
    ]
    assert batch(book, "--column=flavour=label").rows[0]["Flavour"] == "call"
    assert "The columns are id, Flavour" in batch(book, "--column=side=payoff").err
    assert "--column" in batch("id,Vol\na,1500\nb,20\n").err


@pytest.mark.parametrize("text", ["3/19", "12/2027", "19/5", "2027/3"])
def test_what_may_be_a_date_is_refused(batch, text):
    first, second = batch(f"id,expiry\na,{text}\nb,3/12\n", base=option()).rows
    assert "may be the date" in first["message"] and "fraction" in first["message"]
    assert second["contract.expiry"] == 0.25


def test_lines_of_totals_fail(batch):
    book = (
        "id,strike,qty\nTotal SA,105,10\n,95,5\nT3,,1\n,,15\nDesk A Total,,15\nTotal for B,200,15\n"
    )
    assert [row["status"] for row in batch(book).rows] == ["ok"] * 3 + ["failed"] * 3


def test_positions_and_their_totals(batch):
    ran = batch('id,strike,qty\na,105.0,"1,000"\nb,95,(5)\n', "--quantity=Qty")
    (a, b), total = ran.rows, ran.err.splitlines()[-1]
    assert (a["position_value"], b["position_gamma"]) == (1000 * a["value"], -5 * b["gamma"])
    assert f"position_value {1000 * a['value'] - 5 * b['value']:.12g}" in total
    assert f"error {1000 * a['error'] + 5 * b['error']:.2g}" in total
    ran = batch("id,strike,qty\na,105,1\nb,x,1\nc,95,\n", "--quantity=qty", "--sweep=spot=90,100")
    assert ran.code == 1 and ran.err.count("only 1 of 3 rows, INCOMPLETE because 2 failed") == 2


def test_encodings_and_quotes(batch):
    book = "id,strike\nСделка,95\n".encode("cp1251")
    assert "--encoding" in batch(book).err
    assert batch(book, "--encoding=cp1251").rows[0]["id"] == "Сделка"
    assert all(batch(book, f"--encoding={name}").code == 2 for name in ("utf-8", "hex", "nonsense"))
    assert batch('id,strike\n"say ""x"" , y" ,95\n').rows[0]["id"] == 'say "x" , y'
    assert batch("name,strike\n[draft] Q3,95\n").rows[0]["name"] == "[draft] Q3"


def test_a_workbook(batch, monkeypatch):
    import openpyxl

    book = openpyxl.Workbook()
    book.active.append(["Cover page"])
    sheet = book.create_sheet("Trades")
    for row in (
        ["id", "strike", "expiry", "Vol (%)"],
        ["a", 100.125, datetime.date(2028, 1, 4), 0.2],
        ["b", "=1+1"],
    ):
        sheet.append(row)
    sheet["D2"].number_format = "0%"
    book.save(stream := io.BytesIO())
    good, formula = batch(stream.getvalue(), "--sheet=trades").rows
    assert good["value"] == solve(option(strike=100.125)).value
    assert "formula with no stored value" in formula["message"]
    assert "Sheet, Trades" in batch(stream.getvalue(), "--sheet=x").err
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in batch(stream.getvalue()).err
