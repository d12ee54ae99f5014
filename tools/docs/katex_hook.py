"""An MkDocs hook that copies the system's KaTeX into the site, so that formulas render offline."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mkdocs.exceptions import PluginError

KATEX = Path(os.environ.get("KATEX_DIR", "/usr/share/javascript/katex"))


def on_post_build(config: Mapping[str, Any]) -> None:
    if not (KATEX / "katex.min.js").is_file():
        raise PluginError(f"KaTeX is not in {KATEX}; install libjs-katex, or set KATEX_DIR")
    folder = Path(config["site_dir"]) / "katex"
    shutil.copytree(KATEX / "fonts", folder / "fonts", dirs_exist_ok=True)
    for name in ("katex.min.js", "katex.min.css"):
        shutil.copy(KATEX / name, folder)
