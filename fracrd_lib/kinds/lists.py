"""Lists as people type them: `0.6,0.9`, `[0.6, 0.9]`, `(0.6,)` or NumPy's `[0.6 0.9]`."""

import re
from collections.abc import Iterator

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?(/\d+)?")
# 0,8 and 0,6,0,9 and 1,000: no list is plausibly meant.
_DECIMAL_COMMAS = re.compile(r"[+-]?0,\d+([eE][+-]?\d+)?([,; ]+[+-]?0,\d+)*|[+-]?\d+[, ]0\d+")


def split(name: str, text: str) -> list[str]:
    """The items of a list. Commas inside brackets or quotes belong to their item."""
    text = text.strip()
    if _DECIMAL_COMMAS.fullmatch(text):
        raise ambiguous(name, text)
    outermost = [index for index, _ in _outside_brackets(text)]
    if outermost == [len(text) - 1] and text[0] + text[-1] in ("[]", "()"):
        text = text[1:-1].strip()
    if all(_NUMBER.fullmatch(word) for word in text.split()):
        return text.split()
    text = text.removesuffix(",")
    cuts = [index for index, character in _outside_brackets(text) if character == ","]
    spans = zip([-1, *cuts], [*cuts, len(text)], strict=True)
    items = [text[start + 1 : end].strip() for start, end in spans]
    if not all(items):
        raise ValueError(f"{name} has an empty item in {text!r:.60}")
    return [item[1:-1] if item[0] + item[-1] in ("''", '""') else item for item in items]


def ambiguous(name: str, text: str) -> ValueError:
    return ValueError(
        f"{name} = {text:.60} is ambiguous. Write a number with a decimal point and no separators, "
        f"as in 0.8 or 1000. Where a list is allowed, put it in brackets, as in [{text:.60}]"
    )


def _outside_brackets(text: str) -> Iterator[tuple[int, str]]:
    """The characters after which no bracket or quote is open, with their positions."""
    depth, quote = 0, ""
    for index, character in enumerate(text):
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"":
            quote = character
        else:
            depth += (character in "([{") - (character in ")]}")
        if depth == 0 and not quote:
            yield index, character
