"""Whatever the docs tell a reader to call or type must exist."""

import re
from operator import attrgetter

import pytest
import typer

import rainband as rb
from rainband.cli.app import app
from support.real_data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]*")
FLAGS = {
    name: {"--help", *(flag for given in command.params for flag in given.opts)}
    for name, command in typer.main.get_command(app).commands.items()
}

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def code_in(page):
    """Give each line of a page's shell blocks, and each span of code in its prose."""
    text = page.read_text(encoding="utf-8").replace("\\\n", " ")
    blocks = "".join(re.findall(r"(?ms)^```(?:sh|bash)\n(.*?)^```", text))
    prose = re.sub(r"(?ms)^```.*?^```", "", text)
    return re.sub(r"#.*", "", blocks).splitlines() + re.findall(r"`([^`]+)`", prose)


@every_page
def test_python_names_are_public(page):
    text = page.read_text(encoding="utf-8")
    for name in re.findall(r"\brb\.((?:models\.|plots\.)?\w+)", text):
        space, _, last = name.rpartition(".")
        assert last in (attrgetter(space)(rb).__all__ if space else dir(rb)), f"rb.{name}"


@every_page
def test_commands_and_flags_exist(page):
    for code in code_in(page):
        if typed := re.search(r"(?:^|\s)rainband ([a-z][a-z-]*)([^|&;]*)", code):
            command, rest = typed.groups()
            assert command in FLAGS, code
            assert set(FLAG.findall(rest)) <= FLAGS[command], code
        elif code.startswith("--"):
            assert set(FLAG.findall(code)) <= set().union(*FLAGS.values()), code
