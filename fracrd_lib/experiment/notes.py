"""A notebook's resolution warnings, as notes: all are recorded, and each kind is printed once."""

import re

from . import display
from .ledger import Ledger

_NUMBER = re.compile(r"[-+]?\d[\d.]*(e[-+]?\d+)?")
_JOINT = " Also, "  # between the findings of one warning
_REPEATED = "(There are more notes like the one above. results.json lists them all.)"


class Notes:
    """The notes of one run. `advice` maps a phrase of a finding to the notebook's own advice."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self.all: list[str] = []
        self.advice: dict[str, str] = {}
        self.in_full = False  # after the lesson's end the runs are the reader's own

    def add(self, note: str) -> None:
        self.all.append(note)
        self._ledger.record("resolution_notes", note, None)
        if self.in_full:
            display.note(note)
        elif news := [text for text in map(self._once, note.split(_JOINT)) if text]:
            display.note(_JOINT.join(news))
        elif _REPEATED not in self._ledger.section("printed"):
            self._ledger.record("printed", _REPEATED, None)
            display.say(_REPEATED)

    def _once(self, finding: str) -> str:
        """What to print of a finding: nothing, if one of its kind has been printed."""
        phrase = next((phrase for phrase in self.advice if phrase in finding), None)
        kind = phrase or _NUMBER.sub("", finding)
        if kind in self._ledger.section("printed"):
            return ""
        self._ledger.record("printed", kind, None)
        fact = finding.split(". ")[0].removesuffix(".")
        return f"{fact}. {self.advice[phrase]}" if phrase else finding
