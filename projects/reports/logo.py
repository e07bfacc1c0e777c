"""A user's logo as a PNG, which every kind of report can hold."""

import io
from pathlib import Path

import typst
from PIL import Image, ImageOps

from planning.errors import InputError
from projects.formats.disk import read_bytes

_MOST_PIXELS = (1200, 400)
_SVG_PAGE = b"""#set page(width: auto, height: auto, margin: 0pt, fill: none)
#image(bytes(sys.inputs.svg), format: "svg", width: 3in, height: 1in, fit: "contain")"""


def read_logo(path: Path | str) -> bytes:
    path = Path(path)
    content = read_bytes(path)
    try:
        if path.suffix.lower() == ".svg":
            drawn = typst.compile(_SVG_PAGE, format="png", ppi=400, sys_inputs={"svg": content.decode()})
            assert isinstance(drawn, bytes)
            content = drawn
        picture = ImageOps.exif_transpose(Image.open(io.BytesIO(content))).convert("RGBA")
    except (OSError, ValueError, typst.TypstError, Image.DecompressionBombError):
        raise InputError(
            f"{path} cannot be read as a picture. Choose a PNG, JPEG or SVG for the logo."
        ) from None
    picture = picture.crop(picture.getbbox())
    picture.thumbnail(_MOST_PIXELS)
    png = io.BytesIO()
    picture.save(png, "PNG")
    return png.getvalue()
