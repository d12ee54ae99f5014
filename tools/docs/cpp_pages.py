"""The pages that come from the C++ headers alone: the API, and the fields of a result."""

import itertools
import re
from pathlib import Path

from headers import ROOT, Declaration, head_comment
from markup import table

FIELDS_INTRODUCTION = """\
`summary.json` holds a [Result](#result), and its key `format`. A row of `curves.csv` is a
[Record](#record), and one of `episodes.csv` an [EpisodeRecord](#episoderecord). Both rows begin
with the agent's name and type. With `--json`, `check` prints a [CheckReport](#checkreport),
`evaluate` an [Evaluation](#evaluation), and `export` an [Exported](#exported). In C++ these are
structs with the same members.

A figure that is unknown or not finite is `null` in JSON, an empty cell in CSV and NaN in C++.
[Algorithms](../methods/algorithms.md#notation) defines the symbols."""

API_INTRODUCTION = """\
Include `<qtarget/qtarget.hpp>` for all of this, or `<qtarget/define_agent.hpp>` to write an agent.
Everything is in the namespace `qtarget`. The structs of the built-in environments, features,
sampling and agents are under [types and parameters](types.md), and those of a result under
[fields](fields.md)."""

# These members of a Record become several columns each, so fields.hpp does not list them.
NUMBERED_COLUMNS = ["theta", "twin_theta", "seed_scores"]


def stored_names() -> dict[str, list[str]]:
    """For each struct that a result's files hold, the members that are stored."""
    source = (ROOT / "lib/results/fields.hpp").read_text(encoding="utf-8")
    functions = re.findall(r"each_field\(Is<([\w:]+)>(.*?)^}", source, re.DOTALL | re.MULTILINE)
    names = {struct: re.findall(r'"(\w+)", x\.\1\)', body) for struct, body in functions}
    names["Record"] += NUMBERED_COLUMNS
    return names


def fields(headers: list[Declaration]) -> list[str]:
    stored = stored_names()
    structs = {each.name: each for each in headers if each.name in stored}
    short = {name.split("::")[-1]: name for name in stored}

    def row(struct: Declaration, name: str) -> list[str]:
        member = struct.member(name)
        if member is None or not member.comment:
            raise SystemExit(f"{struct.file}: {struct.name}::{name} is stored, so needs a comment")
        kind = member.code[: member.code.rindex(f" {name}")]
        inner = re.findall(r"\w+", kind)[-1]
        held = f"[{inner}](#{short[inner].replace('::', '').lower()})" if inner in short else ""
        if "vector" in kind:
            held = f"list of {held}" if held else "list"
        return [f"`{name}`", held, member.comment]

    page = ["# Fields", FIELDS_INTRODUCTION]
    first = ["Result", "AgentResult", "Sampled", "Reference", "Certificate", "Record"]
    for name in dict.fromkeys([*first, *structs]):
        rows = [row(structs[name], member) for member in stored[name]]
        page += [f"## {name}", structs[name].comment, table(["field", "holds", "meaning"], rows)]
    return page


def api(headers: list[Declaration]) -> list[str]:
    stored = stored_names()
    page = ["# C++ API", API_INTRODUCTION]
    listed = [each for each in headers if each.file.startswith("lib/") and not each.member("about")]
    for file, declarations in itertools.groupby(listed, key=lambda each: each.file):
        sections = [text for each in declarations for text in _section(each, stored.get(each.name))]
        if sections:
            page += [f"## {Path(file).name}", head_comment(file), *sections]
    return page


def _section(declaration: Declaration, stored: list[str] | None) -> list[str]:
    members = [
        f"- `{member.code}`" + (f"<br>{member.comment}" if member.comment else "")
        for member in declaration.members
        if member.name not in (stored or []) and _is_for_users(member)
    ]
    if stored is not None and not members:
        return []
    others = f"It also has [its stored fields](fields.md#{declaration.name.lower()})."
    code = f"```cpp\n{declaration.code}\n```"
    # An overload without a comment of its own goes under the heading of the one before it.
    is_overload = declaration.kind == "function" and not declaration.comment
    heading = "" if is_overload else f"### {declaration.name}"
    return [heading, code, declaration.comment, others if stored else "", "\n".join(members)]


def _is_for_users(member: Declaration) -> bool:
    """False for destructors, copies and moves, and for what takes or gives a type in `detail`."""
    routine = member.name.startswith(("~", "operator=")) and member.name != "operator=="
    copies = re.match(rf"{re.escape(member.name)}\((const )?{re.escape(member.name)}&", member.code)
    return not (routine or copies or "detail::" in member.code)
