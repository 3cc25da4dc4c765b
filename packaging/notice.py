"""Prints the NOTICE of a download: that of the project, and then the licences of all that is linked into the binary."""

import argparse
import json
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

LICENCE_FILE = re.compile(r"(licen[cs]e|copying|copyright|notice|unlicense)(?!.*\.(rs|py|sh|toml)$)", re.IGNORECASE)


def cargo(*arguments: str) -> str:
    return subprocess.run(["cargo", *arguments, "--locked"], check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def linked_crates(target: str) -> list[dict[str, Any]]:
    tree = cargo("tree", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none")
    linked = {tuple(line.split()[:2]) for line in tree.splitlines()[1:]}
    packages = json.loads(cargo("metadata", "--format-version", "1", "--filter-platform", target))["packages"]
    return [package for package in packages if (package["name"], "v" + package["version"]) in linked]


def licence_files(crate: dict[str, Any]) -> list[Path]:
    """Looks in subfolders too, where a crate keeps the code of others, such as mimalloc."""
    files = Path(crate["manifest_path"]).parent.rglob("*")
    return sorted(file for file in files if file.is_file() and (LICENCE_FILE.match(file.name) or file.parent.name == "LICENSES"))


def section(title: str, text: str) -> str:
    return f"\n{'=' * 100}\n{title}\n{'=' * 100}\n\n{text.strip()}\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", help="the target of Rust")
    parser.add_argument("others", nargs="*", metavar="TITLE=FILE", help="the licence of something that is no crate")
    arguments = parser.parse_args()

    credits = []
    holders: dict[str, list[str]] = defaultdict(list)
    for crate in linked_crates(arguments.target):
        name, files = f"{crate['name']} {crate['version']}", licence_files(crate)
        if not files and not crate["license"]:
            sys.exit(f"error: the crate {name} states no licence")
        credits.append("; ".join(filter(None, [name, crate["license"], ", ".join(crate["authors"]), crate["repository"]])))
        for text in dict.fromkeys(file.read_text("utf-8", "replace").strip() for file in files):
            holders[text].append(name)

    notice = Path("NOTICE").read_text("utf-8")
    for other in arguments.others:
        title, file = other.split("=", 1)
        notice += section(title, Path(file).read_text("utf-8"))
    notice += section("The crates, with their licences and authors", "\n".join(credits))
    notice += "".join(section("\n".join(names), text) for text, names in holders.items())
    sys.stdout.buffer.write(notice.encode())


if __name__ == "__main__":
    main()
