"""Asks lxml each XPath in the first column of answers.tsv, and writes its answer in the second.

To add an XPath, put it on a line of its own and run this. src/xpath/differential_tests.rs holds metslint to the answers.
Each XPath starts from the root element of document.xml. No value there has white space around it, which metslint would trim.
"""

from pathlib import Path

from lxml import etree

HERE = Path(__file__).parent
PREFIXES = {"m": "urn:m", "k": "urn:k"}
ROOT = etree.parse(HERE / "document.xml").getroot()


def ask(xpath: str) -> object:
    return ROOT.xpath(xpath, namespaces=PREFIXES)


def answer(xpath: str) -> str:
    try:
        value = ask(xpath)
    except etree.XPathError:
        return "error"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"number {value:.9f}"
    if isinstance(value, str):
        return f"text [{value}]"
    # lxml leaves the top of the document out of a list, so each node is asked for by its position.
    nodes = [f"({xpath})[{at + 1}]" for at in range(int(str(ask(f"string(count({xpath}))"))))]
    return "nodes [" + "; ".join(str(ask(f"concat(name({node}), '=', {node})")) for node in nodes) + "]"


def main() -> None:
    table = HERE / "answers.tsv"
    xpaths = [line.split("\t")[0] for line in table.read_text(encoding="utf-8").splitlines()]
    table.write_text("".join(f"{xpath}\t{answer(xpath)}\n" for xpath in xpaths), encoding="utf-8")


if __name__ == "__main__":
    main()
