"""The README and the manual stay true: their commands run and print what they show."""

import math
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
COMMAND = Path(os.environ.get("QTARGET_COMMAND", ROOT / "build" / "qtarget"))
FENCE = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"-?\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?")


def blocks(page):
    return FENCE.findall(page.read_text(encoding="utf-8"))


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def are_close(shown, printed):
    a, b = (float(number.replace(",", "")) for number in (shown, printed))
    return math.isclose(a, b, rel_tol=0.01, abs_tol=1e-9)


def same_line(shown, printed):
    """Other instruction sets and libraries round differently, so numbers need only be close."""
    words = [re.sub("─+", "", NUMBER.sub("#", line)).split() for line in (shown, printed)]
    pairs = zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=False)
    return words[0] == words[1] and all(a == b or are_close(a, b) for a, b in pairs)


def is_part_of(shown, printed):
    """Whether the lines that are shown were all printed, in that order."""
    remaining = iter(printed.splitlines())
    lines = [line for line in shown.splitlines() if line != "…"]
    return all(any(same_line(line, other) for other in remaining) for line in lines)


class Checkout(tempfile.TemporaryDirectory):
    """A folder in which the sources can be read, and whose other contents are thrown away."""

    def __enter__(self):
        self.path = Path(self.name)
        for name in ("configs", "docs", "lib", "tools"):
            (self.path / name).symlink_to(ROOT / name)
        for name in ("build", "results"):
            (self.path / name).mkdir()
        return self

    def run(self, script):
        # The two scripts would build, which has been done, and run these very tests.
        script = script.replace("tools/run ", "qtarget ").replace("tools/test", "true")
        # This Python has NumPy, which the script for witnesses needs.
        script = script.replace("python3 ", f"'{sys.executable}' ")
        return subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.path,
            env={**os.environ, "PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"},
            capture_output=True,
            encoding="utf-8",
            check=False,
        )


class Manual(unittest.TestCase):
    def test_the_commands_of_each_page_run_and_print_what_it_shows(self):
        for page in PAGES:
            with self.subTest(page=page.name), Checkout() as checkout:
                printed = ""
                for language, title, text in blocks(page):
                    if title.startswith("results/"):
                        (checkout.path / title).write_text(text, encoding="utf-8")
                    elif title:
                        self.assertEqual(text, (ROOT / title).read_text(encoding="utf-8"))
                    elif language == "sh":
                        done = checkout.run(text)
                        self.assertEqual(done.returncode, 0, done.stderr)
                        printed = done.stdout
                    elif language == "text":
                        self.assertTrue(is_part_of(text, printed), f"{text}\nis not in\n{printed}")

    def test_a_wrong_word_figure_or_order_in_an_output_is_noticed(self):
        printed = "dlql  0.501  stable\nperiodic  1,200\n"
        self.assertTrue(is_part_of("dlql 0.5 stable\n…\nperiodic 1,201", printed))
        for shown in ("dlql 0.6 stable", "dlql 0.501 unstable", "periodic 1,200\ndlql 0.5 stable"):
            self.assertFalse(is_part_of(shown, printed), shown)

    def test_a_slip_in_an_agent_gets_one_error_that_names_the_member(self):
        slips = {
            "s/> vectors(/> vector(/": "needs the member `std::vector<qtarget::WeightVector> vect",
            "s/auto update/auto updat/": "needs the member `auto update(",
            "s/return std::array{/return std::tuple{/": "must return a list of moves",
        }
        for slip, message in slips.items():
            with self.subTest(slip=slip), Checkout() as checkout:
                done = checkout.run(
                    f"sed '/pragma/d; {slip}' docs/examples/gtd2.hpp > agent.cpp\n"
                    "c++ -std=c++20 -fsyntax-only -Ilib/include agent.cpp"
                )
                self.assertEqual(done.stderr.count("error:"), 1, done.stderr)
                self.assertIn(message, done.stderr)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            text = re.sub("`[^`]*`", "", prose(page))
            for link in re.findall(r"\]\((?!https?:)([^)]+)\)", text):
                name, _, anchor = link.partition("#")
                target = page.parent / name if name else page
                with self.subTest(page=page.name, link=link):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_the_paths_that_pages_and_headers_name_exist(self):
        path = r"\b((?:docs|lib|tools|configs)/[\w./-]*\w)"
        for page in [*PAGES, *(ROOT / "lib").rglob("*.hpp")]:
            for name in re.findall(rf"(?<![\w/]){path}", prose(page)):
                self.assertTrue((ROOT / name).exists(), f"{page.name} names {name}")

    def test_the_contents_list_every_page(self):
        contents = (ROOT / "docs/index.md").read_text(encoding="utf-8")
        for page in set(PAGES[2:]) - {ROOT / "docs/index.md"}:
            self.assertIn(f"({page.relative_to(ROOT / 'docs')})", contents)

    def test_the_citation_and_the_changelog_name_this_version(self):
        version = subprocess.check_output([COMMAND, "--version"], text=True).split()[1]
        self.assertIn(f"\nversion: {version}\n", (ROOT / "CITATION.cff").read_text("utf-8"))
        self.assertIn(f"\n## {version}\n", (ROOT / "CHANGELOG.md").read_text("utf-8"))

    def test_the_map_of_the_paper_names_real_files_and_tests(self):
        tests = "".join(file.read_text("utf-8") for file in (ROOT / "tests").rglob("*_test.cpp"))
        rows = re.findall(r'\| `(.+)` \| (".+") \|', prose(ROOT / "docs/methods/paper.md"))
        self.assertGreater(len(rows), 10)
        for code, name in rows:
            self.assertTrue((ROOT / code).exists(), code)
            self.assertTrue(name in tests, name)


if __name__ == "__main__":
    unittest.main()
