"""Numbers in messages and reports."""


def counted(number: int, noun: str) -> str:
    """Such as "1 tile" or "2 switches"."""
    ending = "" if number == 1 else "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{ending}"


def marked(text: str, is_estimated: bool | None) -> str:
    """A figure or its name, with the mark that every estimate must have."""
    return f"{text} (estimated)" if is_estimated else text
