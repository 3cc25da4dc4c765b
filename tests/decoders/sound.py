"""Has other people's encoders write small sound images and PDF files, in many variants."""

import itertools
import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy
import tifffile
from PIL import Image

WIDTH, HEIGHT = 203, 141


def run(command):
    subprocess.run(command, shell=True, check=True, capture_output=True)


def sources():
    """Makes a page with noise, shading and bars, whose size is no multiple of any block or tile."""
    down, across = numpy.mgrid[:HEIGHT, :WIDTH]
    page = numpy.dstack([across, down, (across + down) // 2]) + numpy.random.default_rng(1).integers(
        0, 40, (HEIGHT, WIDTH, 3)
    )
    page[(down % 17 < 6) & (across * down % 23 < 9)] //= 5
    page[100:, 120:] = 250
    page = page.astype("uint8")
    Path("rgb.ppm").write_bytes(b"P6\n%d %d\n255\n" % (WIDTH, HEIGHT) + page.tobytes())
    run("convert rgb.ppm -colorspace gray grey.pgm && convert rgb.ppm -depth 16 -gamma 1.1 deep.ppm")
    return page


def jpeg(page, new):
    Path("scans").write_text("0;1;2;")
    colours = ["-grayscale", "-rgb"] + [
        f"-sample {factors}" for factors in ["1x1", "2x1", "1x2", "2x2", "4x1", "3x2", "2x2,2x1,1x2"]
    ]
    for colour, process, restart in itertools.product(
        colours, ["", "-optimize", "-progressive", "-arithmetic"], ["", "-restart 1", "-restart 5B"]
    ):
        run(f"cjpeg {colour} {process} {restart} rgb.ppm > {new('jpg', 'cjpeg', colour, process, restart)}")
    for options in [
        "-quality 1",
        "-quality 100",
        "-quality 100 -progressive",
        "-scans scans",
        "-scans scans -restart 2",
    ]:
        run(f"cjpeg {options} rgb.ppm > {new('jpg', 'cjpeg', options)}")
    for options in ["-rotate 90", "-progressive -crop 50x9+16+16", "-crop 1x1+0+0"]:
        run(f"cjpeg rgb.ppm | jpegtran {options} > {new('jpg', 'jpegtran', options)}")
    for options in ["-colorspace CMYK", "-colorspace CMYK -interlace Plane", "-threshold 0 -interlace Plane"]:
        run(f"convert rgb.ppm {options} {new('jpg', 'convert', options)}")
    Path(new("jpg", "12 bit")).write_bytes(imagecodecs.jpeg8_encode(page.astype("uint16") * 16, bitspersample=12))
    Path(new("jpg", "lossless")).write_bytes(imagecodecs.jpeg8_encode(page, lossless=True))
    Path(new("jpg", "lossless 16 bit")).write_bytes(imagecodecs.ljpeg_encode(page[..., 0].astype("uint16") * 257))


def tiff(page, new):
    kinds = {
        "bilevel": ("-threshold 40% -type bilevel -depth 1", ["g3", "g3:fill", "g3:2d", "g3:2d:fill", "g4"]),
        "grey4": ("-colorspace gray -depth 4", []),
        "grey": ("-colorspace gray", ["lzw:2", "jpeg", "lzma", "zstd"]),
        "palette": ("-colors 200 -type palette", []),
        "rgb": ("", ["lzw:2", "zip:2", "jpeg", "jpeg:r"]),
        "deep": ("-depth 16 -gamma 1.1", ["lzw:2"]),
        "cmyk": ("-colorspace CMYK", ["jpeg"]),
    }
    for kind, (options, more) in kinds.items():
        run(f"convert rgb.ppm {options} -compress none {kind}.tif")
        for scheme in ["none", "lzw", "zip", "packbits"] + more:
            layouts = ["-r 16", "-r 1600 -B", "-t -w 64 -l 48", "-r 32 -8 -f lsb2msb"]
            if kind == "rgb" and scheme != "jpeg":
                layouts += ["-r 16 -p separate", "-t -w 32 -l 32 -p separate"]
            for layout in layouts:
                run(f"tiffcp -c {scheme} {layout} {kind}.tif {new('tif', kind, scheme, layout)}")
    run(f"tiffcp -c lzw bilevel.tif rgb.tif grey.tif {new('tif', 'three pages')}")
    run(f"convert rgb.ppm -define tiff:tile-geometry=64x64 -compress lzw ptif:{new('tif', 'pyramid')}")
    run(
        f"convert -size 6000x40 xc:white -draw 'line 0,0 5999,39' -type bilevel -compress group4 {new('tif', 'wide g4')}"
    )
    Image.fromarray(page).convert("1").save(new("tif", "Pillow modified Huffman"), compression="tiff_ccitt")
    for scheme in ["raw", "tiff_lzw", "jpeg"]:
        Image.fromarray(page).convert("YCbCr").save(new("tif", "Pillow YCbCr", scheme), compression=scheme)
    encoders = {1: bytes, 5: imagecodecs.lzw_encode, 8: imagecodecs.zlib_encode}
    for code, (across, down) in itertools.product(encoders, [(2, 1), (2, 2), (4, 2)]):
        # None of the tools writes subsampled YCbCr without JPEG, so the strips are made here and the tags set after.
        name, units = new("tif", f"YCbCr {across}x{down} compression {code}"), -(-WIDTH // across) * (across * down + 2)
        strips = (
            encoders[code](page.tobytes()[: units * -(-min(16, HEIGHT - row) // down)]) for row in range(0, HEIGHT, 16)
        )
        tifffile.imwrite(
            name, strips, shape=page.shape, dtype="uint8", photometric="ycbcr", compression="lzw", rowsperstrip=16
        )
        with tifffile.TiffFile(name, mode="r+") as file:
            file.pages[0].tags["Compression"].overwrite(code)
            file.pages[0].tags["YCbCrSubSampling"].overwrite((across, down))
    tifffile.imwrite(new("tif", "float"), page.astype("float32"), photometric="rgb", compression="zlib", predictor=True)
    for scheme in ["lzw", "zlib", "packbits", "jpeg"]:
        with tifffile.TiffWriter(new("tif", "tifffile sub-directory", scheme)) as writer:
            writer.write(page, subifds=1, tile=(64, 64), compression=scheme)
            writer.write(page[::2, ::2], subfiletype=1, compression=scheme)


def jpeg_2000(page, new):
    variants = [
        "",
        "-I -r 20",
        "-r 40,20,5,1",
        "-n 1",
        "-b 8,8",
        "-SOP",
        "-EPH",
        "-SOP -EPH -r 9,3",
        "-PLT",
        "-TLM -t 64,64",
    ]
    variants += [
        "-d 7,9",
        "-d 33,35 -T 5,6 -t 64,64 -n 3",
        "-ROI c=0,U=5",
        "-t 100,70 -n 4",
        "-s 2,2",
        "-s 2,1 -t 64,64 -n 3",
    ]
    variants += [f"-M {mode} -r 9,3,1" for mode in [1, 2, 4, 8, 16, 32, 5, 63]] + ["-M 1", "-M 1 -I"]
    variants += [f"-t 64,64 -n 3 -r 9,1 -TP {part}" for part in "RLC"] + ["-POC T1=0,0,1,3,3,CPRL/T1=3,0,1,6,3,LRCP"]
    orders = ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"]
    for order, more in itertools.product(orders, ["", "-t 96,80", "-d 13,21 -t 96,80"]):
        variants.append(f"-p {order} -n 4 -c [64,64],[32,32] -r 20,4 {more}")
    for source, options in itertools.product(["rgb.ppm", "grey.pgm"], variants):
        if source == "rgb.ppm" or "-POC" not in options:
            run(f"opj_compress -i {source} {options} -o {new('jp2', source, options)}")
    for options in ["", "-I -r 10", "-t 64,64 -n 3"]:
        run(f"opj_compress -i deep.ppm {options} -o {new('jp2', '16 bit', options)}")
        run(f"opj_compress -i rgb.ppm {options} -o {new('j2k', 'bare', options)}")
    for kind in ["bilevel", "grey4"]:
        run(f"opj_compress -i {kind}.tif -o {new('jp2', kind)}")
    run(f"convert rgb.ppm -alpha on alpha.png && opj_compress -i alpha.png -o {new('jp2', 'alpha')}")
    Path("planes.raw").write_bytes(
        b"".join(page[:140:step, :200:step, index].tobytes() for index, step in enumerate([1, 2, 2]))
    )
    for order, more in itertools.product(orders, ["", "-t 96,80 -c [32,32],[32,32]"]):
        run(
            f"opj_compress -i planes.raw -F 200,140,3,8,u@1x1:2x2:2x2 -n 3 -p {order} {more} -o {new('jp2', '4:2:0', order, more)}"
        )
    for options in ["", "-t 64,64 -n 3", "-t 64,64 -n 3 -TP R"]:
        name = Path(new("jp2", "last tile-part of length 0", options))
        run(f"opj_compress -i rgb.ppm {options} -o {name}")
        data = bytearray(name.read_bytes())
        struct.pack_into(">I", data, data.rfind(b"\xff\x90\0\x0a") + 6, 0)
        name.write_bytes(data)
    for options in ["", "-reversible true", "-tile_size '{64,64}' -num_decomps 2"]:
        run(f"ojph_compress -i rgb.ppm {options} -o {new('j2c', 'HTJ2K', options)}")


def gif(_, new):
    for colours, options in itertools.product([2, 16, 256], ["", "-interlace GIF", "grey.pgm -comment two -loop 0"]):
        run(f"convert rgb.ppm {options} -colors {colours} {new('gif', str(colours), options)}")
    run(f"convert rgb.ppm -colors 99 gif87:- | giftool -i on > {new('gif', 'giftool')}")


def pdf(_, new):
    for scheme in ["jpeg", "zip"]:
        run(
            f"tiffcp -c none rgb.tif grey.tif rgb.tif three.tif && tiff2pdf {'-j' if scheme == 'jpeg' else '-z'} -o {scheme}.pdf three.tif"
        )
    run("printf '1 1 40 { 72 72 moveto 9 mul 99 lineto stroke showpage } for' | gs -q -sDEVICE=pdfwrite -o forty.pdf -")
    run("pdftocairo -pdf jpeg.pdf cairo.pdf && pdfunite forty.pdf jpeg.pdf united.pdf")
    options = [
        "--linearize",
        "--object-streams=generate",
        "--linearize --object-streams=generate",
        "--qdf",
        "--pages . 1,1,2 --",
    ]
    for source in ["jpeg", "zip", "forty", "cairo", "united"]:
        # pdfunite writes a Size that is too low, so its file is sound only once qpdf has written it again.
        if source != "united":
            run(f"cp {source}.pdf {new('pdf', source)}")
        for option in options:
            run(f"qpdf --warning-exit-0 {source}.pdf {option} {new('pdf', source, option)}")


MAKERS = {"JPEG": jpeg, "TIFF": tiff, "JPEG 2000": jpeg_2000, "GIF": gif, "PDF": pdf}
