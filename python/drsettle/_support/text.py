"""Users' text on one line of a page or a plot."""


def printable(value: object) -> str:
    """The value's text, with line breaks and other unseen characters written out."""
    text = str(value)
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
