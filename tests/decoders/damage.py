"""Damages the image data of a sound file, and leaves its structure whole."""

import io
import re
import struct

import tifffile


def spoiled(data, start, end, random):
    """Gives three copies, each changed at a random place between two offsets."""
    if end - start < 40:
        return
    for kind in ["a flipped bit", "16 zeros", "16 random bytes"]:
        at = random.randrange(start, end - 16)
        new = {"a flipped bit": bytes([data[at] ^ 1 << random.randrange(8)]), "16 zeros": bytes(16)}.get(kind)
        new = new or bytes(random.randrange(255) for _ in range(16))
        if new != data[at : at + len(new)]:
            yield kind, data[:at] + new + data[at + len(new) :]


def jpeg(data, random):
    start = data.index(b"\xff\xda") + 14
    yield from spoiled(data, start, len(data) - 2, random)
    for share in [0.02, 0.9]:
        if len(data) - start > 200:
            yield "cut", data[: start + int((len(data) - start) * share)].rstrip(b"\xff") + b"\xff\xd9"


def tiff(data, random):
    file = tifffile.TiffFile(io.BytesIO(data))
    page = file.pages[-1]
    index = random.randrange(len(page.dataoffsets))
    start, length = page.dataoffsets[index], page.databytecounts[index]
    if page.compression != 1:
        yield from spoiled(data, start, start + length, random)
    counts = page.tags.get("TileByteCounts") or page.tags["StripByteCounts"]
    code = {3: "H", 4: "I", 16: "Q"}[counts.dtype]
    copy = bytearray(data)
    struct.pack_into(file.byteorder + code, copy, counts.valueoffset, page.databytecounts[0] // 2)
    yield "cut", bytes(copy)


def jpeg_2000(data, random):
    part = data.rindex(b"\xff\x90\0\x0a")
    start = data.index(b"\xff\x93", part + 12) + 2
    yield from spoiled(data, start, len(data) - 2, random)
    packets = [found.start() for found in re.finditer(b"\xff\x91\0\x04", data)]
    ends = [("cut", (start + len(data)) // 2), ("emptied", start)] + [
        ("cut between packets", at) for at in packets[2:3]
    ]
    for kind, end in ends:
        copy = bytearray(data[:end] + b"\xff\xd9")
        struct.pack_into(">I", copy, part + 6, end - part)
        if b"jp2c" in data[:part]:
            box = data.index(b"jp2c") - 4
            struct.pack_into(">I", copy, box, len(copy) - box)
        if len(copy) < len(data):
            yield kind, bytes(copy)


def gif(data, random):
    yield from spoiled(data, len(data) // 2, len(data) - 2, random)
    yield "cut", data[: len(data) // 2]
    yield "cut", data[:-1]


def pdf(data, _):
    """Changes the structure instead, with no change of length."""
    for kind, old, new in [
        ("a low Size", rb"/Size (\d+)", lambda found: b"/Size " + b"2".ljust(len(found[1]))),
        ("a page of another type", rb"/Type( ?)/Page\b", rb"/Type\1/Font"),
        ("a wrong Count", rb"/Count (\d+)", lambda found: b"/Count " + b"1".ljust(len(found[1]))),
    ]:
        copy = re.sub(old, new, data)
        if copy != data:
            yield kind, copy


DAMAGERS = {"JPEG": jpeg, "TIFF": tiff, "JPEG 2000": jpeg_2000, "GIF": gif, "PDF": pdf}
