"""Which changes of the study's scope were made in knowledge of which others. No clock has a say in that."""

from storage.records.changes import SignedChange


class Lineage:
    """It only grows, so every state of one file's study can share it."""

    def __init__(self) -> None:
        self._arrival: dict[str, int] = {}
        self._ancestors: dict[str, int] = {}  # A bit for each, at its number of arrival. A change is among its own.

    def add(self, signed: SignedChange) -> None:
        """Its parents must have been added."""
        ancestors = 1 << self._arrival.setdefault(signed.id, len(self._arrival))
        for parent in signed.change.parents:
            ancestors |= self._ancestors[parent]
        self._ancestors[signed.id] = ancestors

    def saw(self, later: str, earlier: str) -> bool:
        """Whether the author of the one change had seen the other, or they are the same."""
        return bool(self._ancestors[later] >> self._arrival[earlier] & 1)

    def crossed(self, one: str, other: str) -> bool:
        """Whether neither author had seen the other's change."""
        return not self.saw(one, other) and not self.saw(other, one)

    def arrival(self, id: str) -> int:
        """The order in which changes reached this file, which differs from copy to copy."""
        return self._arrival[id]
