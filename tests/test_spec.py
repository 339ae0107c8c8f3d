"""Reading specs: every fault at once, and files as people save them."""

import contextlib
import re

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from monofft_cli import SpecError, solve
from monofft_cli.spec.document import Document
from monofft_cli.spec.reader import SPEC, read, schema
from monofft_cli.spec.yaml_text import one_document
from monofft_cli.text.names import Place
from tests.helpers import ROOT, config, example, option, problem_of

CLEAN = """\
process: {type: black-scholes, sigma: 0.25}
market:
  date: 2027-01-04
  spot: 1250.5
  rate: -0.01
  dividend_yield: 0.02
contract:
  type: bermudan
  payoff: digital-put
  strike: 1200
  expiry: 2027-12-17
  exercise: [0.25, 0.5]
"""
EXAMPLES = sorted(path.stem for path in (ROOT / "configs").glob("*.yaml"))


def parsed(text):
    return read(one_document(text if isinstance(text, bytes) else text.encode(), "s.yaml"))


def faults(spec):
    with pytest.raises(SpecError) as caught:
        parsed(spec) if isinstance(spec, str | bytes) else solve(spec)
    return str(caught.value)


@pytest.mark.parametrize(
    "text",
    [
        *(
            ("# é\n" + CLEAN).encode(each)
            for each in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n  ", "\n\t").replace(": ", ":\t"),
        CLEAN.replace(" ", "\u00a0"),
        CLEAN.replace("-0.01", "−1 %").replace("0.25}", "'25%'}").replace("0.02", "2e-2"),
        CLEAN.upper(),
        CLEAN.replace("dividend_yield", "Dividend Yield").replace("digital-put", "Digital_Put"),
        CLEAN.replace(".", ","),
        CLEAN.replace(".", ",").replace("1250,5", "1.250,5").replace("1200", "1.200"),
        CLEAN.replace("1250.5", "1,250.5").replace("1200", "1,200"),
        CLEAN.replace("1250.5", "1 250.5").replace("1200", "1'200"),
        CLEAN.replace("[0.25, 0.5]", "[6M, 1/4, 0.25]"),
        CLEAN.replace("2027-01-04", "04/01/2027").replace("2027-12-17", "17/12/2027"),
        CLEAN.replace("2027-01-04", "1/4/27").replace("2027-12-17", "12/17/27"),
        CLEAN.replace("2027-01-04", "4.1.2027").replace("2027-12-17", "December 17, 2027"),
        CLEAN.replace("2027-01-04", "20270104").replace("2027-12-17", "17-Dec-27"),
        CLEAN.replace("2027-01-04", "2027/01/04").replace("12-17", "12-17T00:00:00"),
        "base: &b {sigma: 9, type: black-scholes}\n"
        + CLEAN.replace("type: black-scholes", "<<: *b"),
    ],
)
def test_spellings_read_alike(text):
    assert parsed(text).problem == parsed(CLEAN).problem


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2027-12-17", "03/04/2027", "s.yaml:11:3: contract.expiry: is ambiguous"),
        ("2027-12-17", "2027-13-45", "not a day of the calendar"),
        ("2027-12-17", "2026-12-17", "before market.date"),
        ("  date: 2027-01-04\n", "", "add today's as market.date"),
        ("[0.25, 0.5]", "[0,25, 0,5]", "contract.exercise: is ambiguous"),
        ("[0.25, 0.5]", "[0.25, 5]", "runs past the contract's end"),
        ("[0.25, 0.5]", "{every: 1e-8}", "the limit is 100,000"),
        ("1250.5", ".nan", "market.spot: must be a finite number (got .nan)"),
        ("1250.5", "no", "market.spot: must be a finite number (got no)"),
        ("1250.5", "1:30", "market.spot: must be a finite number"),
        ("1250.5", "!!python/object/apply:os.getcwd []", "a spec is plain data"),
        ("1250.5", "[1", "this is not YAML"),
        ("  spot: 1250.5\n", "", "market.spot: is missing"),
        ("market:", "version: 2\nmarket:", "version 2 is for a later monofft"),
        ("bermudan", "european", "It belongs to type bermudan"),
        ("market:", "---\nmarket:", "monofft batch"),
    ],
)
def test_faults_name_their_cause(old, new, message):
    assert message in faults(CLEAN.replace(old, new))


def test_a_comma_with_two_readings_is_not_guessed():
    assert "Write 1.250 or 1250" in faults(option(market={"spot": "1,250"}))


def test_all_faults_come_at_once_in_the_order_of_the_file():
    text = config("euro").read_text().replace("3.0465", "0.33").replace("strike:", "strik:")
    text = text.replace("sigma: 0.15", "sigma: -1").replace("  rate: 0.05", "  spot: 9\n  rate: x")
    message = faults(text)
    assert re.findall(r"^s\.yaml:(\d+):3: ([\w.]+)", message, re.M) == [
        ("6", "process.sigma"),
        ("9", "process.eta_up"),
        ("14", "market.spot"),
        ("15", "market.rate"),
        ("20", "contract.strik"),
    ]
    assert "write 3.03" in message
    assert 'Did you mean "strike"?' in message


def test_a_slip_of_units_gets_a_warning():
    spec = parsed(CLEAN.replace("0.25}", "20}").replace("-0.01", "5").replace("0.02", "150%"))
    assert [text.split()[0] for text in spec.warnings] == ["process.sigma", "market.rate"]
    assert "percent sign" in spec.warnings[0]


def test_schedules():
    def dates(schedule):
        return problem_of(option(type="bermudan", exercise=schedule)).option.exercise

    assert dates({"count": 4}) == dates({"every": "3M"}) == (0.25, 0.5, 0.75, 1)
    assert dates({"every": 0.1})[-1] == 1
    assert dates({"start": 0, "every": "73D", "stop": 0.4}) == (0, 0.2, 0.4)
    assert dates([0.1 + 0.2, 0.3]) == (0.3,)


LAUGHS = "a0: &a0 [x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LAUGHS, "limit of 100,000 values"),
        ("a: " + "[" * 100_000, "nests deeper than the limit"),
        ("a: &a [*a]", "no finished anchor"),
        (CLEAN + "grid: {nodes: 1e12}", "at most 4,194,304"),
        ("", "is empty"),
        (b"\x89PNG\r\n\x1a\n\x00\x00", "control character"),
    ],
    ids=range(6),
)
def test_limits(text, message):
    assert message in faults(text)


def test_the_schema_takes_each_example_and_not_a_typo():
    jsonschema.Draft202012Validator.check_schema(schema())
    validator = jsonschema.Draft202012Validator(schema())
    for name in EXAMPLES:
        spec = yaml.load(config(name).read_text(encoding="utf-8"), yaml.BaseLoader)
        validator.validate(spec)
        spec["contract"]["strik"] = 1
        assert not validator.is_valid(spec), name


def survives(make):
    """The reader gives a problem or a SpecError; anything else fails the test."""
    with contextlib.suppress(SpecError):
        assert read(make()).problem.size >= 0


@given(st.sampled_from(EXAMPLES), st.data())
@settings(max_examples=400)
def test_fuzzed_text(name, data):
    text = re.sub(rb"#.*", b"", config(name).read_bytes())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(text)))
        junk = st.binary(max_size=3) | st.text("[]{}:,&*<!-?%'.e0\n\t /", max_size=4).map(
            str.encode
        )
        text = text[:at] + data.draw(junk) + text[at + data.draw(st.integers(0, 6)) :]
    survives(lambda: one_document(text, "s.yaml"))


KEYS = sorted(set(SPEC.keys()))
JUNK = st.recursive(
    st.none()
    | st.booleans()
    | st.floats()
    | st.integers()
    | st.dates()
    | st.text("0123456789.,/-%eMD ²"),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from([key[-1] for key in KEYS]), inner, max_size=3)
    ),
    max_leaves=6,
)


@given(st.sampled_from(EXAMPLES), st.sampled_from(KEYS), JUNK)
@settings(max_examples=600)
def test_fuzzed_values(name, key, junk):
    survives(lambda: Document(example(name)).having(key, junk, Place("--set")))
