"""Users' text, made safe for a terminal."""


def printable(text: str) -> str:
    """Escape control characters, so that a name from a user's file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def one_line(text: str) -> str:
    """For tables, where a line break in a name could forge a row."""
    return printable(text).replace("\n", r"\n")
