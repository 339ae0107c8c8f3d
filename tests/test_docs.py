import re
from itertools import pairwise

import pytest

from monofft_cli.cli import COMMANDS
from monofft_cli.models import PROCESSES
from monofft_cli.spec.reader import SPEC
from tests.helpers import ROOT
from tests.pages import PAGES, rerun

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def parts(text):
    """The words, without the layout; and the numbers, whose round-off varies with the machine."""
    split = NUMBER.split(re.sub("--+", "--", text))
    return ["".join(words.split()) for words in split[::2]], list(map(float, split[1::2]))


@each_page
def test_the_output_shown_is_the_output(page):
    shown, found = parts(read(page)), parts(rerun(read(page)))
    assert found[0] == shown[0]
    assert found[1] == pytest.approx(shown[1], rel=1e-7, abs=1e-9)


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.is_file(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", read(path))
            assert anchor in [
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            ]


def test_the_impulse_control_example_converges_as_the_dates_get_denser():
    page = read("docs/python.md")
    values = [float(value) for value in re.findall(r"dates: (-[\d.]+),", page)]
    changes = [later - value for value, later in pairwise(values)]
    assert [a / b for a, b in pairwise(changes)] == pytest.approx([2, 2, 2], abs=0.1)


def test_every_key_process_and_command_is_in_the_manual():
    manual = " ".join(re.findall(r"`[^`\n]+`", read("docs/spec.md") + read("docs/commands.md")))
    names = {path[-1] for path in SPEC.keys()} | {*PROCESSES, *COMMANDS}  # noqa: SIM118
    assert not {name for name in names if not re.search(rf"\b{name}\b", manual)}


@pytest.mark.parametrize("command", COMMANDS)
def test_help_groups_its_flags_and_ends_with_an_example(monofft, command):
    text = monofft(command, "--help").out
    assert "\nOutput:\n" in text and "monofft " in text.split("\nExamples:\n")[1].splitlines()[-1]
