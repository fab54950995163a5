"""Write the pages of the site that come from the README and from the code, and check the rest.

scripts/docs runs this before it builds the site. Git ignores the pages that it writes.
"""

import re
import sys
from pathlib import Path

import typer
import yaml

import rainband as rb
from rainband.cli.app import app

ROOT = Path(__file__).parents[2]
DOCS = ROOT / "docs"
# Users subclass these, so their methods are shown too.
EXTENDED = ("DiscFootprint", "Footprint")


def write_pages():
    """Add the generated pages to docs/."""
    pages = {
        "index.md": front_page(),
        "CHANGELOG.md": (ROOT / "CHANGELOG.md").read_text(encoding="utf-8"),
        "LICENSE.txt": (ROOT / "LICENSE").read_text(encoding="utf-8"),
        "reference/commands.md": commands_page(),
        "reference/functions.md": names_page("Functions and errors", rb),
        "reference/models.md": names_page("Parts of models", rb.models),
        "reference/plots.md": names_page("Plots", rb.plots),
    }
    for path, text in pages.items():
        (DOCS / path).write_text(text, encoding="utf-8")


def faults_of_nav():
    """Say where the nav and the pages in docs/ differ. Zensical does not."""
    nav = yaml.safe_load((ROOT / "mkdocs.yml").read_text(encoding="utf-8"))["nav"]
    listed = set(pages_in(nav))
    present = {page.relative_to(DOCS).as_posix() for page in DOCS.rglob("*.md")}
    for page in sorted(present - listed):
        yield f"Add {page} to the nav in mkdocs.yml."
    for page in sorted(listed - present):
        yield f"The nav lists {page}, which is not in docs/."


def faults_of_links():
    """Say which links lead to no file. Zensical checks only those to pages and images."""
    for page in sorted(DOCS.rglob("*.md")):
        prose = re.sub(r"(?s)(`+).*?\1", "", page.read_text(encoding="utf-8"))
        for target in re.findall(r"\]\(([^():#\s]+)[#)]", prose):
            if not (page.parent / target).is_file():
                yield f"{page.relative_to(DOCS)} links to {target}, which is not a file."


def pages_in(nav):
    """List the pages of a nav, or of one of its sections."""
    if isinstance(nav, str):
        return [nav]
    entries = nav.values() if isinstance(nav, dict) else nav
    return [page for entry in entries for page in pages_in(entry)]


def front_page():
    """Give the README, with its links as they are seen from docs/."""
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.sub(r"\]\(docs/", "](", readme).replace("](LICENSE)", "](LICENSE.txt)")


def commands_page():
    """Tabulate every command's help."""
    lines = ["# Commands"]
    for name, command in typer.main.get_command(app).commands.items():
        lines += ["", f"## rainband {name}", "", command.help, "", "| | Meaning |", "|---|---|"]
        for given in command.params:
            label = given.opts[0] if given.opts[0].startswith("-") else given.name.upper()
            usual = f" By default, {given.default}." if given.default and given.show_default else ""
            needed = " Required." if given.required else usual
            lines.append(f"| <nobr>`{label}`</nobr> | {given.help}{needed} |")
    return "\n".join(lines)


def names_page(title, namespace):
    """Ask mkdocstrings for everything that a namespace makes public."""
    lines = [f"# {title}"]
    for name in namespace.__all__:
        value = getattr(namespace, name)
        entry = f"::: {value.__module__}.{value.__name__}"
        if value is rb.models.RainfallModel:
            entry = f"## {name}\n\nSee [Results](results.md#{value.__module__}.{name})."
        elif name not in EXTENDED:
            entry += "\n    options: {members: false}"
        lines += [entry, parameters_table(value)]
    return "\n\n".join(lines)


def parameters_table(part):
    """Tabulate the parameters that a part of a model declares, if any."""
    rows = [
        f"| `{name}` | {declared.units} | {declared.meaning} |"
        for name, field in getattr(part, "model_fields", {}).items()
        for declared in field.metadata
        if isinstance(declared, rb.models.Parameter)
    ]
    return "\n".join(["| Parameter | Units | Meaning |", "|---|---|---|", *rows]) if rows else ""


if __name__ == "__main__":
    write_pages()
    sys.exit("\n".join([*faults_of_nav(), *faults_of_links()]) or 0)
