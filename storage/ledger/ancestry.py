"""Which changes of a scope lie beyond some heads."""

import heapq
from collections.abc import Iterable, Iterator

from storage.db.database import Database
from storage.ledger import projection


def beyond(database: Database, ours: Iterable[str], theirs: Iterable[str]) -> Iterator[int]:
    """The seq of each change that is behind `ours` and not behind `theirs`, newest first.

    It walks back from both sets of heads only as far as they differ.
    """
    is_theirs = {
        head.seq: known
        for heads, known in ((ours, False), (theirs, True))
        for head in filter(None, (projection.position_of(database, id) for id in heads))
    }
    waiting, ours_alone = sorted(-seq for seq in is_theirs), {seq for seq, known in is_theirs.items() if not known}
    while ours_alone:
        if not is_theirs[seq := -heapq.heappop(waiting)]:
            ours_alone.remove(seq)
            yield seq
        for parent in projection.parse_seqs(database.value("SELECT parents FROM acts WHERE change = ?", seq)):
            if parent not in is_theirs:
                heapq.heappush(waiting, -parent)
            is_theirs[parent] = is_theirs[seq] or is_theirs.get(parent, False)
            (ours_alone.discard if is_theirs[parent] else ours_alone.add)(parent)


def has_seen(database: Database, heads: Iterable[str], changes: Iterable[str]) -> bool:
    """Whether every one of the changes is among these heads or behind them."""
    return not any(beyond(database, changes, heads))
