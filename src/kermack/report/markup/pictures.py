"""Images are read here, and only if they are images. The tree then names them by number."""

from __future__ import annotations

import base64
import io
import re
from urllib.parse import unquote

from PIL import Image, ImageOps

from kermack.base.errors import InputError
from kermack.base.messages import say
from kermack.base.source import read_bytes
from kermack.report import typesetter
from kermack.report.document import MarkdownDocument, Picture
from kermack.report.tree import (
    Node,
    Nodes,
    attributes,
    attributes_of,
    identifier,
    node,
    placeholder,
    rewrite,
    span,
    split_paragraph,
    walk,
)

# Pillow knows more, and would start Ghostscript for one of them.
RASTERS = ("PNG", "JPEG", "GIF", "BMP", "WEBP", "TIFF")
MOST_PIXELS = 60_000_000
# Of all the images together, each counted as often as it is shown.
MOST_IMAGES, MOST_BYTES = 2000, 256 * 2**20
SCREEN_DPI, PRINT_DPI = 96, 200
EXIF_ORIENTATION = 0x0112


def find_figures(document: MarkdownDocument) -> None:
    """A labelled image is a figure even where no blank line parts it from the text."""

    def figure(x: Node) -> Node | None:
        if x["t"] != "Image" or not (name := identifier(x)).startswith("fig:"):
            return None
        attributes_of(x)[0] = ""
        caption = [None, [node("Plain", x["c"][1])]]
        image = node("Image", [attributes_of(x), [], x["c"][2]])
        return node("Figure", [attributes(name), caption, [node("Plain", [image])]])

    def split(block: Node) -> Nodes:
        pieces = split_paragraph(block, figure)
        return [x for x in pieces if len(pieces) == 1 or x["c"] != [node("Str", ".")]]

    rewrite(document.blocks, split, "Para", "Plain")


def load_pictures(document: MarkdownDocument) -> None:
    if sum(1 for _ in walk(document.tree, "Image")) > MOST_IMAGES:
        message = say("more than the limit of {limit:,} images", limit=MOST_IMAGES)
        raise InputError(message, hint=say("Split it."))
    names, weight = {name: name for name in document.pictures}, 0

    def loaded(image: Node) -> Nodes:
        nonlocal weight
        target = image["c"][2][0]
        try:
            if target not in names:
                picture = as_picture(_content(document, target))
                names[target] = f"picture-{len(names)}.{picture.kind}"
                document.pictures[names[target]] = picture
        except InputError as error:
            shown = unquote(target)[:80]
            message = say("the image '{name}': {reason}", name=shown, reason=error.message)
            document.warn(message, target, shown, shown.rpartition("/")[2])
            return [span("absent", [placeholder(document.say("no image: {name}", name=shown))])]
        if (weight := weight + len(document.pictures[names[target]].data)) > MOST_BYTES:
            message = say("its images pass the limit of {limit} MB", limit=MOST_BYTES >> 20)
            raise InputError(
                message, document.place(target), say("Make them smaller, or split the document.")
            )
        image["c"][2] = [names[target], ""]
        return [image]

    rewrite(document.tree, loaded, "Image")


def _content(document: MarkdownDocument, target: str) -> bytes:
    if match := re.fullmatch(r"data:[^,]*;base64,([\w+/]+)=*", target, re.A):
        return base64.b64decode(match[1] + ("==", "A==")[len(match[1]) % 4 == 1])
    # LaTeX lets the extension be left out.
    for ending in ("", ".png", ".jpg", ".jpeg", ".pdf", ".svg"):
        if path := document.files.find(target + ending):
            return read_bytes(path)
    raise InputError(say("the file is missing"))


def as_picture(data: bytes) -> Picture:
    """By its content, since screenshots are often saved under the wrong extension."""
    kind = "pdf" if data.startswith(b"%PDF") else "svg" if b"<svg" in data[:4096] else ""
    try:
        if not kind:
            return _raster(data)
        with Image.open(io.BytesIO(_drawn(kind, data, 72))) as image:
            return Picture(kind, data, *image.size)
    except typesetter.LinkedImageError:
        raise
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError, typesetter.TypesettingError):
        raise InputError(
            say("the file is damaged, or is none of {names}, SVG and PDF", names=", ".join(RASTERS))
        ) from None


def _raster(data: bytes) -> Picture:
    with Image.open(io.BytesIO(data), formats=RASTERS) as image:
        if image.width * image.height > MOST_PIXELS:
            raise InputError(say("it has more than the limit of {limit:,} pixels", limit=MOST_PIXELS))
        image.load()
        dpi = float(image.info.get("dpi", (0, 0))[0])
        scale = 72 / (dpi if 50 < dpi < 2400 else SCREEN_DPI)
        if image.format in ("PNG", "JPEG") and image.getexif().get(EXIF_ORIENTATION, 1) == 1:
            return Picture(image.format.lower(), data, image.width * scale, image.height * scale)
        upright, file = ImageOps.exif_transpose(image), io.BytesIO()
        kind, mode = ("jpeg", "RGB") if image.format in ("JPEG", "MPO") else ("png", "RGBA")
        upright.convert(mode).save(file, kind, quality=92)
        return Picture(kind, file.getvalue(), upright.width * scale, upright.height * scale)


def as_raster(picture: Picture) -> Picture:
    """For the formats that take no drawings."""
    if picture.kind in ("png", "jpeg"):
        return picture
    data = _drawn(picture.kind, picture.data, PRINT_DPI)
    return Picture("png", data, picture.width, picture.height)


def _drawn(kind: str, data: bytes, ppi: float) -> bytes:
    """A drawing of any declared size comes out no larger than a page."""
    code = f'#import "elements.typ": alone\n#alone("drawing.{kind}")'
    return typesetter.typeset(code, {f"drawing.{kind}": data}, "png", ppi)
