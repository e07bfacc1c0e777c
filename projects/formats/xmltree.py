"""Safe XML: read a piece at a time with line numbers, never expanding or fetching an entity."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from planning.errors import InputError
from projects.formats import limits

_CHUNK = 1 << 20
_ENTITY = re.compile(r"&(?!#|(?:amp|lt|gt|quot|apos);)[^\s&;]+;")
UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\n": "&#10;", "\r": "&#13;", "\t": "&#9;"}
)


@dataclass(slots=True)
class Element:
    """Its tag is without any namespace."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found

    def value(self, *path: str) -> str | None:
        """The trimmed text of the first element at `path`."""
        element = self
        for tag in path:
            for child in element.children:
                if child.tag == tag:
                    element = child
                    break
            else:
                return None
        return element.text.strip()


def elements(text: str, where: str, tags: Collection[str]) -> Iterator[Element]:
    """Yield each element with one of `tags` as it ends. It is then let go, so a large file is never held whole."""
    limits.check(where, text.count("<") - text.count("</"), limits.ELEMENTS, "elements")
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    stack = [Element("", {}, 0)]
    ended: list[Element] = []
    held = 0
    start_at = len(text) - len(text.lstrip())
    skipped_lines = text.count("\n", 0, start_at)

    def start(tag: str, attributes: dict[str, str]) -> None:
        if len(stack) > limits.NESTING:
            raise limits.too_deep(where)
        stack.append(Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber + skipped_lines))

    def end(_: str) -> None:
        nonlocal held
        element = stack.pop()
        if element.tag in tags:
            ended.append(element)
            held -= len(element.children)
        else:
            stack[-1].children.append(element)
            held += 1

    def characters(data: str) -> None:
        if not stack[-1].children and (stack[-1].text or not data.isspace()):
            stack[-1].text += data

    def entity(*_: object) -> None:
        raise InputError(
            f"{where}, line {parser.CurrentLineNumber}: XML entities are not accepted, as they can hide other "
            "files or exhaust memory. Remove the DOCTYPE, and write the text out."
        )

    def doctype(_name: str, _system: str | None, _public: str | None, declares: int) -> None:
        # Under a DOCTYPE that it does not fetch, expat would silently drop an entity from an attribute.
        if declares or _ENTITY.search(text):
            entity()

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.StartDoctypeDeclHandler, parser.EntityDeclHandler = doctype, entity
    try:
        for offset in range(start_at, len(text), _CHUNK):
            parser.Parse(text[offset : offset + _CHUNK].encode(errors="replace"), False)
            limits.check(where, held, limits.ELEMENTS // 3, "elements that describe no row")
            yield from ended
            ended.clear()
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        cause = (
            f"the file ends inside <{stack[-1].tag}>"
            if expat.ErrorString(error.code) == expat.errors.XML_ERROR_NO_ELEMENTS and stack[1:]
            else expat.ErrorString(error.code)
        )
        raise InputError(
            f"{where}, line {error.lineno + skipped_lines}: this is not well-formed XML: {cause}."
        ) from None
    yield from ended


def escaped(text: str) -> str:
    """Text that is safe in an element or a quoted attribute."""
    if UNWRITABLE.search(text):
        raise InputError(
            f"XML cannot hold the control character in {text!r}. Rename it, or write JSON or xlsx."
        )
    return text.translate(_ESCAPES)
