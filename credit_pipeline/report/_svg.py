"""Elements of SVG, and the room that their text takes."""

from unicodedata import east_asian_width

from markupsafe import Markup, escape

# In thousandths of the font's size, as in Arial. templates/style.css scales any other font to match it.
_CHARACTERS_BY_WIDTH = {
    222: "ijl'’",
    278: " !,./:;I[]ft",
    333: "()-r",
    500: "Jcksvxyz",
    584: "+<=>−",
    611: "FTZ",
    667: "&ABEKPSVXY",
    722: "CDHNRUw",
    778: "GOQ",
    833: "Mm",
    889: "%",
    1000: "@W…",
}
_WIDTHS = {character: width for width, each in _CHARACTERS_BY_WIDTH.items() for character in each}


def element(tag: str, content: str = "", **attributes: str | float | None) -> Markup:
    """Content that is not Markup is escaped. An underscore in an attribute's name stands for a hyphen."""
    listed = "".join(
        f' {name.replace("_", "-")}="{escape(value) if isinstance(value, str) else pixels(value)}"'
        for name, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{tag}{listed}>{escape(content)}</{tag}>")


def pixels(length: float) -> str:
    return f"{round(length, 2):g}"


def text_width(text: str, size: float) -> float:
    return size / 1000 * sum(_WIDTHS.get(c, 1000 if east_asian_width(c) in "WF" else 556) for c in text)


def shortened(text: str, size: float, room: float) -> str:
    """The text, or as much of it as fits before an ellipsis."""
    if text_width(text, size) <= room:
        return text
    length = 0
    while text_width(text[: length + 1] + "…", size) <= room:
        length += 1
    return text[:length] + "…"
