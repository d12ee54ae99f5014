"""The page of the Python API, from the package's signatures and docstrings."""

import ast
import inspect
import re
import textwrap

import qtarget
from markup import escaped


def api() -> list[str]:
    page = ["# Python API", escaped(qtarget.__doc__ or "")]
    public = [getattr(qtarget, name) for name in qtarget.__all__ if not name.startswith("_")]
    for each in sorted(
        public, key=lambda each: (inspect.isclass(each), inspect.getsourcelines(each)[1])
    ):
        node = ast.parse(inspect.getsource(each)).body[0]
        page.append(f"## {each.__name__}")
        if isinstance(node, ast.FunctionDef):
            page += [_signature(node, node.name), _docstring(node)]
        elif isinstance(node, ast.ClassDef):
            page += _class(node)
    return page


def _class(node: ast.ClassDef) -> list[str]:
    parts = [_docstring(node)]
    for method in node.body:
        if not isinstance(method, ast.FunctionDef):
            continue
        # A class that is built from the compiled module's own object has no constructor for users.
        if method.name == "__init__" and "_core" not in ast.unparse(method.args):
            parts.insert(0, _signature(method, node.name))
        elif not method.name.startswith("_"):
            parts += [_signature(method, f"{node.name}.{method.name}"), _docstring(method)]
    return parts


def _signature(node: ast.FunctionDef, name: str) -> str:
    arguments = re.sub(r"^(self|cls)(, )?", "", ast.unparse(node.args)).replace("=", " = ")
    returned = ast.unparse(node.returns) if node.returns else "None"
    if any("property" in ast.unparse(decorator) for decorator in node.decorator_list):
        return f"```python\n{name}: {returned}\n```"
    code = f"{name}({arguments})" + ("" if returned == "None" else f" -> {returned}")
    return f"```python\n{textwrap.fill(code, 96, subsequent_indent='    ')}\n```"


def _docstring(node: ast.FunctionDef | ast.ClassDef) -> str:
    """The docstring, with its sections of arguments and exceptions as lists."""
    text = escaped(ast.get_docstring(node) or "")
    text = re.sub(r"^Args:$", "It takes these arguments:\n", text, flags=re.MULTILINE)
    text = re.sub(r"^Raises:$", "It raises:\n", text, flags=re.MULTILINE)
    text = re.sub(r"^( *)    (?:\\\*)*(\w+): ", r"\1- `\2`: ", text, flags=re.MULTILINE)
    return re.sub(r"\n {8,}", " ", text)
