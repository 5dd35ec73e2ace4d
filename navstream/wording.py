"""Numbers in messages."""


def counted(number: int, noun: str) -> str:
    """Such as "1 tile" or "2 switches"."""
    ending = "" if number == 1 else "es" if noun.endswith("ch") else "s"
    return f"{number:,} {noun}{ending}"
