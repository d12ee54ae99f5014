"""Reads the declarations and comments of the public C++ headers, through Doxygen's XML."""

import itertools
import re
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element, parse

from markup import escaped

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = """
INPUT = lib/include envs/include agents/include
RECURSIVE = YES
EXCLUDE_PATTERNS = */qtarget/detail/*
EXTRACT_ALL = YES
AUTOLINK_SUPPORT = NO
GENERATE_XML = YES
GENERATE_HTML = NO
GENERATE_LATEX = NO
XML_PROGRAMLISTING = NO
QUIET = YES
WARN_IF_DOC_ERROR = NO
"""
FORMS = {"para": "{}\n\n", "bold": "**{}**", "listitem": "- {}\n", "itemizedlist": "\n\n{}\n\n"}
# Doxygen spaces declarations in its own way, and these substitutions undo that.
SPACING = [
    (r"< ", "<"),
    (r" >", ">"),
    (r" (&+|\*)(\w*)", r"\1 \2"),
    (r"(?<!operator)(?<!=) ?= ?(?!=)", " = "),
    (r"\s+", " "),
    (r" ([,)])", r"\1"),
]


@dataclass
class Declaration:
    """A class, a function, a variable, an enumeration, an alias or a macro."""

    kind: str
    name: str
    code: str
    comment: str
    file: str
    line: int
    members: list["Declaration"] = field(default_factory=list)

    def member(self, name: str) -> "Declaration | None":
        return next((member for member in self.members if member.name == name), None)


def read_headers() -> list[Declaration]:
    """What the headers declare outside `detail`, in their order."""
    with tempfile.TemporaryDirectory() as folder:
        settings = f'{SETTINGS}OUTPUT_DIRECTORY = "{folder}"\n'
        subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=ROOT, check=True)
        files = sorted(Path(folder).glob("xml/*.xml"))
        compounds = [node for file in files for node in parse(file).iter("compounddef")]
    found = []
    for compound in compounds:
        name, kind = compound.findtext("compoundname", ""), compound.get("kind", "")
        if "detail" in name or compound.get("prot") == "private":
            continue
        if kind in ("struct", "class"):
            name = name.removeprefix("qtarget::")
            bases = "".join(f" : {base.text}" for base in compound.findall("basecompoundref"))
            code = f"{kind} {name}{bases.replace('qtarget::', '')}"
            found.append(_declaration(compound, name, code))
            found[-1].members = _members(compound)
        elif kind in ("namespace", "file"):
            found += _members(compound)
    unique = {(each.file, each.line): each for each in found}
    return [unique[place] for place in sorted(unique)]


def head_comment(file: str) -> str:
    """The comment with which a header begins, which Doxygen does not read."""
    lines = (ROOT / file).read_text(encoding="utf-8").splitlines()
    head = itertools.takewhile(lambda line: line.startswith("//"), lines)
    return escaped("\n".join(line[3:] for line in head))


def _members(compound: Element) -> list[Declaration]:
    members = [
        _declaration(node, node.findtext("name", ""), _code(node))
        for node in compound.iter("memberdef")
        if node.get("prot") == "public" and node.get("kind") != "friend"
    ]
    return sorted(members, key=lambda member: member.line)


def _declaration(node: Element, name: str, code: str) -> Declaration:
    place = node.find("location")
    assert place is not None
    comments = node.findall("briefdescription") + node.findall("detaileddescription")
    comment = re.sub(r"\s*\n\n\s*", "\n\n", "".join(map(_markdown, comments))).strip()
    file, line = place.get("file", ""), int(place.get("line", 0))
    return Declaration(node.get("kind", ""), name, code, comment, file, line)


def _code(node: Element) -> str:
    """The declaration without its body, spaced as the headers are."""

    def text(tag: str) -> str:
        return "".join(word for part in node.findall(tag) for word in part.itertext())

    kind, name = node.get("kind"), text("name")
    if kind == "enum":
        values = ", ".join(value.text or "" for value in node.findall("enumvalue/name"))
        return f"enum class {name} {{ {values} }}"
    if kind == "define":
        return f"{name}(...)"
    code = f"{text('type')} {name}{text('argsstring')} {text('initializer').replace('{}', '')}"
    if kind == "typedef":
        code = f"using {name} = {text('type')}"
    if node.get("static") == "yes" or node.get("virt", "non-virtual") != "non-virtual":
        code = ("static " if node.get("static") == "yes" else "virtual ") + code
    for pattern, replacement in SPACING:
        code = re.sub(pattern, replacement, code)
    return code.strip()


def _markdown(node: Element) -> str:
    plain = "".join(node.itertext())
    if node.tag == "computeroutput":
        return f"`{plain}`"
    if node.tag == "verbatim":
        return f"\n\n```none\n{plain.rstrip()}\n```\n\n"
    text = escaped(node.text or "")
    text += "".join(_markdown(child) + escaped(child.tail or "") for child in node)
    if node.tag == "itemizedlist":
        text = re.sub(r"\n+", "\n", text)
    return FORMS[node.tag].format(text.strip()) if node.tag in FORMS else text
