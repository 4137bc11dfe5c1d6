"""Formulas as papers, MATLAB and NumPy write them, brought to the one form that is parsed."""

import re

from .operations import FUNCTIONS

OTHER_SPELLINGS = {
    **{f"a{name[3:]}": name for name in FUNCTIONS if name.startswith("arc")},
    **{"minimum": "min", "maximum": "max", "ln": "log", "power": "pow", "sgn": "sign"},
    **{"fabs": "abs", "absolute": "abs", "remainder": "mod"},
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_PLAIN = str.maketrans(_SUPERSCRIPTS, "0123456789+-")
_REWRITES = [
    (r"[\u200b\u2060\u2061\ufeff]|[ ;]+$", ""),
    (r"\.\.\. ", " "),  # MATLAB's line continuation
    (r"(?<![\w.])(np|numpy|math|jnp|(scipy\.)?special)\.(?=[A-Za-z])", ""),
    (r"\.(?=[*/^])", ""),
    (f"[{_SUPERSCRIPTS}]+", lambda match: f"^({match[0].translate(_PLAIN)})"),
    (r"\^\{([^{}]*)\}", r"^(\1)"),
    (r"\^", "**"),
    ("[·⋅∙•×∗]", "*"),
    ("[÷∕⁄]", "/"),
    ("[−–‐‑]", "-"),
    ("[≤⩽]", "<="),
    ("[≥⩾]", ">="),
    ("≠|~=", "!="),
    (r"√ ?([\w.]++)(?! ?\()", r" sqrt(\1)"),
    (r"√ ?(?=\()", " sqrt"),
    ("&&?", " and "),
    (r"\|\|?", " or "),
]
_CAUSES = [
    (r"\d,\d", "a number takes a decimal point, as in 0.5, and no commas"),
    (r"(?<![<>=!~])=(?!=)", "give only the right-hand side, with no ="),
    (r"\|[^|]+\|", "write |a| as abs(a)"),
    (r"\\", "LaTeX is not read; write it as in a*u/(1 + u^2)"),
    (r"\*\*\(?[-\d]+\)? ?\(|[a-z]{3}[²³] ?\(", "put the power after the bracket: sin(u)^2"),
]


def plain_notation(text: str) -> str:
    text = " ".join(text.split())
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)  # type: ignore[call-overload]
    return text.strip()


def likely_mistake(text: str) -> str:
    """Why `text` could not be parsed."""
    if sum(map(text.count, "([{")) != sum(map(text.count, ")]}")):
        return "its brackets do not match"
    # Commas between a function's arguments are no mistake.
    outside_calls = re.sub(r"[^\W\d]\w*\([^()]*\)", lambda call: call[0].replace(",", " "), text)
    general = "write products with *, as in 2*u, and check its brackets and signs"
    return next((cause for pattern, cause in _CAUSES if re.search(pattern, outside_calls)), general)
