"""What has been released must keep working: the interface may grow, but not shrink or change.

data/interface.json lists the promises. Before a release, run this file to add the new ones.
"""

import inspect
import json
import re
from pathlib import Path
from pkgutil import resolve_name

import typer

import rainband as rb
from rainband.catchment.settings import CatchmentSettings
from rainband.cli.app import app
from rainband.core.schema import Schema

PINNED = Path(__file__).parent / "data/interface.json"
RESULTS = Path(__file__).parents[1] / "docs/reference/results.md"


def signature_of(function):
    """Describe a call so that an optional argument adds a fact, and any other change alters one."""
    required, facts = [], []
    for position, given in enumerate(inspect.signature(function).parameters.values()):
        if given.kind is given.VAR_KEYWORD:
            facts.append("**")
        elif given.name != "self":
            if given.kind is not given.KEYWORD_ONLY:
                facts.append(f"{given.name} at {position}")
            if given.default is given.empty:
                required.append(given.name)
            else:
                facts.append(f"{given.name}={_spelt(given.default)}")
    return [f"requires({', '.join(sorted(required))})", *facts]


def _spelt(default):
    return default.__name__ if inspect.isfunction(default) else repr(default)


def names():
    for prefix, space in {"rb": rb, "rb.models": rb.models, "rb.plots": rb.plots}.items():
        for name in space.__all__:
            value = getattr(space, name)
            if inspect.isclass(value) and issubclass(value, Exception):
                bases = value.__mro__[1:-2]
                yield f"{prefix}.{name}", [f"is {base.__name__}" for base in bases]
            else:
                yield f"{prefix}.{name}", signature_of(value)


def members():
    """Give the members of returned objects that the reference lists."""
    for entry in RESULTS.read_text(encoding="utf-8").split("::: ")[1:]:
        kind = resolve_name(entry.split()[0])
        for name in entry.partition("[")[2].partition("]")[0].replace(",", " ").split():
            member = None if name in kind.__dataclass_fields__ else getattr(kind, name)
            facts = signature_of(member) if inspect.isfunction(member) else []
            yield f"{kind.__name__}.{name}", facts


def settings(table=CatchmentSettings, title="catchment.toml"):
    """Give the keys of catchment.toml, which are also the keywords of fit and read_records."""
    facts = []
    for key, field in table.model_fields.items():
        default = field.get_default(call_default_factory=True)
        if isinstance(default, Schema):
            yield from settings(type(default), f"{title} [{key}]")
        else:
            facts.append(f"{key}={default!r}")
    yield title, facts


def commands():
    group = typer.main.get_command(app)
    for name, command in {"": group, **group.commands}.items():
        arguments = [given for given in command.params if given.param_type_name == "argument"]
        required, facts = [], []
        for given in command.params:
            label = given.name.upper() if given in arguments else given.opts[0]
            if given.required:
                required.append(label)
            else:
                facts.append(f"{label}{'...' if given.multiple else ''}={given.default}")
        facts += [f"{given.name.upper()} at {n}" for n, given in enumerate(arguments)]
        yield f"rainband {name}".strip(), [f"requires({', '.join(sorted(required))})", *facts]


def interface():
    return dict([*names(), *members(), *settings(), *commands()])


def is_promised(name):
    """Leave out the parts of models that no page shows, other than the list of them all."""
    pages = [page for page in RESULTS.parents[1].rglob("*.md") if page.name != "models.md"]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    return not name.startswith("rb.models.") or re.search(rf"\b{name.split('.')[-1]}\b", manual)


def broken(pinned, present):
    lost = [name for name in pinned if name not in present]
    kept = [name for name in pinned if name in present]
    return lost + [f"{n}: {fact}" for n in kept for fact in pinned[n] if fact not in present[n]]


def test_nothing_pinned_is_removed_or_changed():
    assert broken(json.loads(PINNED.read_text()), interface()) == []


def test_only_additions_keep_a_signature():
    def breaks(function):
        pinned = {"f": signature_of(lambda a, b, *, c=1: None)}
        return bool(broken(pinned, {"f": signature_of(function)}))

    assert not breaks(lambda a, b, d=0, *, e=0, c=1: None)
    assert breaks(lambda a, b: None)
    assert breaks(lambda b, a, *, c=1: None)
    assert breaks(lambda a, b, *, c=2: None)
    assert breaks(lambda a, b, *, c=1, d: None)


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text())
    present = {n: facts for n, facts in interface().items() if n in pinned or is_promised(n)}
    if changes := broken(pinned, present):
        raise SystemExit("\n".join(["These promises are broken:", *changes]))
    lines = (f"  {json.dumps(name)}: {json.dumps(facts)}" for name, facts in present.items())
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n")
