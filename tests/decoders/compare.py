"""Holds `metslint check --decode` against djpeg, libtiff, OpenJPEG, giflib and qpdf. See docs/formats.md.

    python3 tests/decoders/compare.py METSLINT FOLDER

The files and the other tools' verdicts are made once, in FOLDER. Each file's verdicts go to FOLDER/verdicts.tsv.
"""

import collections
import functools
import json
import os
import random
import subprocess
import sys
from pathlib import Path

import damage
import sound

# Any word on standard error counts as a complaint, since these tools only warn about much damage.
REFERENCES = {
    "JPEG": "djpeg -outfile out.ppm {}",
    "TIFF": "tiffinfo -D {}",
    "JPEG 2000": "opj_decompress -i {} -o out.pgx",
    "GIF": "gif2rgb -1 -o out.rgb {}",
    "PDF": "qpdf --check {}",
}
# These are about what the tool cannot do, and not about the file.
NO_COMPLAINTS = ["Cannot display data", "color_sycc_to_rgb", "CAN NOT CONVERT", "data precision 12", "SOF type 0xc3"]


def complaint(family, name):
    command = REFERENCES[family].format(name)
    done = subprocess.run(command, shell=True, check=False, capture_output=True, text=True, errors="replace")
    lines = done.stderr.splitlines() + [
        line for line in done.stdout.splitlines() if line.startswith(("[WARN", "[ERROR"))
    ]
    lines = [line.strip() for line in lines if line.strip()] or ["failed"] * (done.returncode != 0)
    return next((line for line in lines if not any(words in line for words in NO_COMPLAINTS)), "")


def make():
    files, page = [], sound.sources()
    Path("package").mkdir()

    def new(family, extension, variant, fault):
        files.append(
            {"name": f"package/{len(files)}.{extension}", "family": family, "variant": variant, "fault": fault}
        )
        return files[-1]["name"]

    def new_sound(family, extension, *words):
        return new(family, extension, " ".join(filter(None, words)), "")

    for family, maker in sound.MAKERS.items():
        maker(page, functools.partial(new_sound, family))
    for file in files.copy():
        name, family = Path(file["name"]), file["family"]
        for fault, data in damage.DAMAGERS[family](name.read_bytes(), random.Random(file["name"])):
            Path(new(family, name.suffix[1:], file["variant"], fault)).write_bytes(data)
    for file in files:
        file["reference"] = complaint(file["family"], file["name"])
    listed = "".join(
        f'<file ID="f{index}"><FLocat LOCTYPE="URL" xlink:href="{Path(file["name"]).name}"/></file>\n'
        for index, file in enumerate(files)
    )
    Path("package/mets.xml").write_text(
        '<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">'
        f"<fileSec><fileGrp>{listed}</fileGrp></fileSec><structMap><div/></structMap></mets>"
    )
    Path("files.json").write_text(json.dumps(files))


def main(metslint, folder):
    metslint = Path(metslint).resolve()
    Path(folder).mkdir(exist_ok=True)
    os.chdir(folder)
    if not Path("files.json").exists():
        make()
    command = [metslint, "check", "package", "--decode", "--format", "json"]
    report = subprocess.run(command, check=False, capture_output=True).stdout
    findings = {found["file"]: found for found in json.loads(report)["packages"][0]["findings"]}
    counts = collections.Counter()
    with open("verdicts.tsv", "w") as table:
        for file in json.loads(Path("files.json").read_text()):
            found = findings.get(file["name"], {"severity": "pass", "message": ""})
            print(*file.values(), found["severity"], found["message"], sep="\t", file=table)
            state, reference = "damaged" if file["fault"] else "sound", "complains" if file["reference"] else "passes"
            counts[file["family"], state, f"the other tool {reference}", f"metslint: {found['severity']}"] += 1
    for key, count in sorted(counts.items()):
        print(count, *key, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
