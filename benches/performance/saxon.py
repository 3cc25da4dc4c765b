"""Runs the DDB's stylesheet under Saxon on each file that is named, and prints the number of findings."""

import re
import sys

from saxonche import PySaxonProcessor


def main(stylesheet: str, documents: list[str]) -> None:
    with PySaxonProcessor(license=False) as saxon:
        rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=stylesheet)
        reports = (rules.transform_to_string(source_file=document) for document in documents)
        print(sum(len(re.findall("<svrl:(?:failed-assert|successful-report)", report)) for report in reports))


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
