"""The pages that come from what the command says of itself: its options, and its types."""

import re
import subprocess
import sys

from headers import Declaration, head_comment
from markup import escaped, table

COMMAND_INTRODUCTION = """\
This is the command's own help. Tables and summaries go to standard output. Warnings, errors and the
progress bar go to standard error. Certified bounds are printed rounded outwards, and `--json` gives
every figure in full."""

TYPES_INTRODUCTION = """\
These are the keys of a [config](config.md), as `qtarget list` prints them. In C++ each type is a
struct with the same members, and an environment is a class that is constructed from its `Options`.
[Algorithms](../methods/algorithms.md) has the agents' rules and defines the symbols."""


def _output(*arguments: str) -> str:
    # The Python package's command has every type of the native one, and Gymnasium's too.
    return subprocess.check_output([sys.executable, "-m", "qtarget", *arguments], encoding="utf-8")


def commands() -> list[str]:
    overview = _output("--help")
    page = ["# The command", COMMAND_INTRODUCTION, f"```none\n{overview.strip()}\n```"]
    for name in re.findall(r"^  (\w+)  ", overview.split("Commands:")[1], re.MULTILINE):
        page += [f"## {name}", f"```none\n{_output(name, '--help').strip()}\n```"]
    return page


def types(headers: list[Declaration]) -> list[str]:
    """Each type's entry in `qtarget list`, with the comment of its struct."""
    structs = {
        each_type.code.split('"')[1]: each
        for each in headers
        if (each_type := each.member("type")) and each.member("about")
    }
    page = ["# Types and parameters", TYPES_INTRODUCTION]
    for block in _output("list").strip().split("\n\n"):
        if not block.startswith(" "):
            section = block.partition(" (")[0]
            page.append(f"## {section}")
            if section == "Features":
                page.append(head_comment("lib/include/qtarget/features.hpp"))
            continue
        heading, *keys = re.split(r"\n    (?! )", block.strip())
        name, _, about = heading.partition(": ")
        page.append(f"### {name if about else name[0].upper() + name[1:]}")
        struct = structs.get(name)
        in_cpp = f" (`qtarget::{struct.name}`)" if struct else ""
        page += [
            about and f"**{name}**{in_cpp}: {escaped(about)}.",
            struct.comment if struct else "",
        ]
        page.append(table(["key", "default", "meaning"], map(_key_row, keys)))
    return page


def _key_row(entry: str) -> list[str]:
    """Reads a key, its fixed default, its meaning, and the lines `default:` and `tune:` below."""
    key, text = re.split(r"\s{2,}", entry, maxsplit=1)
    meaning, *notes = re.split(r"\n\s+(default|tune): ", text)
    said = dict(zip(notes[::2], notes[1::2], strict=True))
    name, _, fixed = key.removesuffix(" (required)").partition(": ")
    default = f"`{fixed}`" if fixed else said.get("default", "required" if "(" in key else "")
    if "tune" in said:
        meaning += f"; for `tune`, {said['tune']}"
    return [escaped(" ".join(cell.split())) for cell in (f"`{name}`", default, meaning)]
