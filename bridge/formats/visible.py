"""Makes a user's text fit for one line of XML or of a terminal."""


def visible(text: str) -> str:
    """Turns line breaks and tabs into blanks, and characters that cannot be shown into escapes."""
    if text.isprintable():
        return text
    return "".join(it if it.isprintable() else " " if it.isspace() else ascii(it)[1:-1] for it in text)
