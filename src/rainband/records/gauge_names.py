"""Matching the names in a file of rain to the gauges of a network."""

import re
from collections import defaultdict
from pathlib import PurePath

from rainband.network.network import Network
from rainband.tabular.tables import without_brackets

_LAST_REMARK = re.compile(r"\s*[(\[][^(\[]*[)\]]\s*$|[_ ](mm|in|inches)$", re.IGNORECASE)


class GaugeNames:
    """Finds ids that differ only in case, units or leading zeros, or that are given by name."""

    def __init__(self, network: Network | None) -> None:
        self._ids = {*network.ids, *network.unplaced} if network else set()
        self._loose: dict[str, set[str]] = defaultdict(set)
        for name in self._ids:
            self._loose[_loosely(name)].add(name)
        by_id = set(self._loose)
        for gauge in network.gauges if network else ():
            if gauge.name and _loosely(gauge.name) not in by_id:
                self._loose[_loosely(gauge.name)].add(gauge.id)

    def __len__(self) -> int:
        return len(self._ids)

    def find(self, written: str) -> str | None:
        """Give the one id that a name stands for, if there is one."""
        return self._match(written)[0]

    def remark(self, written: str) -> str:
        """Give what follows a gauge's name, such as its units. Muncie (IN) may be all name."""
        return written.removeprefix(self._match(written)[1])

    def is_gauge(self, written: str) -> bool:
        """Tell whether a name stands for a gauge."""
        return self.find(written) is not None

    def in_file_name(self, file: str) -> str | None:
        """Give the one id that a file's name holds."""
        return self.in_words(PurePath(file).stem)

    def in_words(self, text: str) -> str | None:
        """Give the one id that some text holds, preferring the longest run of its words."""
        words = re.split(r"([-_. ]+)", text)
        for size in range(len(words), 0, -2):
            runs = ("".join(words[n : n + size]) for n in range(0, len(words) - size + 1, 2))
            if found := {self.find(run) for run in runs} - {None}:
                return found.pop() if len(found) == 1 else None
        return None

    def _match(self, written: str) -> tuple[str | None, str]:
        """Give the id, and the longest start of the text that names it."""
        bare = without_brackets(written)
        forms = written, _LAST_REMARK.sub("", written), bare, _LAST_REMARK.sub("", bare)
        for name in forms:
            if name in self._ids:
                return name, name
            if len(found := self._loose.get(_loosely(name), ())) == 1:
                return next(iter(found)), name
        return None, re.sub(r"(?i)_(mm|in|inches)$| (mm|inches)$", "", bare)


def _loosely(name: str) -> str:
    # A spreadsheet turns the id 00123 into 123, and a program may turn that into 123.0.
    text = " ".join(name.casefold().split()).lstrip("'")
    number = re.fullmatch(r"0*(\d+)(\.0+)?", text)
    return number[1] if number else text
