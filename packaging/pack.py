"""Packs a binary as an archive with the manual and as a Python wheel, and prints the paths of both."""

import argparse
import base64
import hashlib
import io
import stat
import tarfile
import time
import zipfile
from dataclasses import dataclass
from pathlib import Path


@dataclass
class Member:
    name: str
    content: bytes
    mode: int = 0o644


def write_zip(path: Path, members: list[Member]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for member in members:
            entry = zipfile.ZipInfo(member.name, time.localtime()[:6])
            entry.external_attr = (stat.S_IFREG | member.mode) << 16
            archive.writestr(entry, member.content, zipfile.ZIP_DEFLATED)


def write_tar(path: Path, members: list[Member]) -> None:
    """Puts all in one folder. Explorer makes such a folder itself for a ZIP file."""
    with tarfile.open(path, "w:gz", compresslevel=6) as archive:
        for member in members:
            entry = tarfile.TarInfo(f"{path.name.removesuffix('.tar.gz')}/{member.name}")
            entry.size, entry.mode, entry.mtime = len(member.content), member.mode, int(time.time())
            archive.addfile(entry, io.BytesIO(member.content))


def write_wheel(folder: Path, version: str, platform: str, binary: Member, licences: list[Member]) -> Path:
    """Follows the Binary distribution format of the Python Packaging User Guide. pip puts `scripts` on the PATH."""
    info = f"metslint-{version}.dist-info"
    metadata = [
        "Metadata-Version: 2.4",
        "Name: metslint",
        f"Version: {version}",
        "Summary: Conformance validator and linter for digitisation packages",
        *(f"License-File: {licence.name}" for licence in licences),
        "Description-Content-Type: text/markdown",
        "",
        Path("README.md").read_text("utf-8"),
    ]
    tags = "".join(f"Tag: py3-none-{tag}\n" for tag in platform.split("."))
    members = [
        Member(f"metslint-{version}.data/scripts/{binary.name}", binary.content, binary.mode),
        *(Member(f"{info}/licenses/{licence.name}", licence.content) for licence in licences),
        Member(f"{info}/METADATA", "\n".join(metadata).encode()),
        Member(f"{info}/WHEEL", f"Wheel-Version: 1.0\nGenerator: metslint\nRoot-Is-Purelib: false\n{tags}".encode()),
    ]
    record = "".join(f"{member.name},sha256={digest(member.content)},{len(member.content)}\n" for member in members)
    wheel = folder / f"metslint-{version}-py3-none-{platform}.whl"
    write_zip(wheel, [*members, Member(f"{info}/RECORD", f"{record}{info}/RECORD,,\n".encode())])
    return wheel


def digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, required=True)
    parser.add_argument("--notice", type=Path, required=True)
    parser.add_argument("--archive", type=Path, required=True, help="the .zip or .tar.gz to write")
    parser.add_argument("--platform", required=True, help="the platform tags of the wheel, with dots between them")
    parser.add_argument("--version", required=True)
    arguments = parser.parse_args()

    binary = Member(arguments.binary.name, arguments.binary.read_bytes(), 0o755)
    licences = [Member("LICENSE", Path("LICENSE").read_bytes()), Member("NOTICE", arguments.notice.read_bytes())]
    pages = [Path("README.md"), *sorted(page for page in Path("docs").rglob("*") if page.is_file())]
    write_archive = write_zip if arguments.archive.suffix == ".zip" else write_tar
    write_archive(arguments.archive, [binary, *licences, *(Member(page.as_posix(), page.read_bytes()) for page in pages)])
    print(arguments.archive)
    print(write_wheel(arguments.archive.parent, arguments.version, arguments.platform, binary, licences))


if __name__ == "__main__":
    main()
