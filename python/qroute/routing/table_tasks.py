"""A routing table in pieces, which run in the caller's process or on an engine's workers."""

import functools
import pickle
import warnings
from collections import Counter, defaultdict
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

from qroute.engines.choice import EngineChoice
from qroute.engines.dispatch import Dispatcher
from qroute.engines.local import EngineError
from qroute.engines.portable import Portable
from qroute.errors import NoPathError
from qroute.methods.choose import AnyMethod
from qroute.network.view import NetworkView
from qroute.oracle import Oracle
from qroute.routing.by_target import can_share, routes_toward
from qroute.routing.router import Ends, Router
from qroute.search.route import Route
from qroute.search.time_limit import TimeLimit

Solved: TypeAlias = tuple[Ends, Route | NoPathError]

# Of one piece. More would leave other workers idle when all pairs have one end in common.
_MOST_PAIRS = 2000


class Job:
    """What all pieces have in common. A worker unpacks it once."""

    def __init__(
        self, router: Router, limit: TimeLimit, method: AnyMethod, seed: int, pairs: int
    ) -> None:
        self.router, self._limit, self._method, self._seed = router, limit, method, seed
        self._pairs, self._packed = pairs, b""
        self.may_share, self.is_copy = can_share(router, method), False

    def prepare(self) -> bool:
        """Works out bypass once for all pairs, if their time together allows."""
        return self.router.prepare(self._limit.afresh().left * self._pairs, self._pairs)

    def solve(self, target: int, pairs: Sequence[Ends]) -> Iterator[Solved]:
        share = self.prepare() and self.may_share
        return routes_toward(
            self.router, target, pairs, self._limit, self._method, self._seed, share=share
        )

    def packed(self) -> bytes:
        if not self._packed:
            router, limit = self.router, self._limit
            arrays = replace(router.network.arrays, geometry=())
            objective = _portable("objective", router.question.objective)
            question = replace(router.question, objective="skr")
            parts = [arrays, _portable("oracle", router.oracle), question, objective]
            parts += [limit.timeout, limit.max_queries, _portable("method", self._method)]
            try:
                if pickle.loads(pickle.dumps(arrays.nodes)) != arrays.nodes:
                    raise pickle.PicklingError("a copy of a site's label is not equal to it")
                self._packed = pickle.dumps((*parts, self._seed, self._pairs))
            except (pickle.PicklingError, AttributeError, TypeError) as error:
                raise ValueError(
                    f"the table cannot be sent to the workers ({error}): use plain labels and a "
                    "plain qroute.Oracle, or pass a ThreadPoolExecutor as executor="
                ) from None
        return self._packed

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.packed(),)


def _portable(name: str, value: Any) -> Any:
    is_function = callable(value) and not isinstance(value, Oracle)
    return Portable(name, value) if is_function else value


@functools.lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Job:
    arrays, oracle, question, objective, timeout, queries, *rest = pickle.loads(packed)
    with warnings.catch_warnings(action="ignore"):  # the caller has had them
        router = Router(NetworkView(arrays), oracle, replace(question, objective=objective))
    job = Job(router, TimeLimit(timeout, queries), *rest)
    job.is_copy = True
    return job


class _Outcome(NamedTuple):
    solved: list[Solved]
    # What the caller's process would have been told.
    warned: list[str]
    error: Exception | None = None


@dataclass(frozen=True)
class Piece:
    job: Job
    target: int
    pairs: Sequence[Ends]

    def prepare(self) -> object:
        return self.job.prepare()

    def run(self) -> _Outcome:
        # A thread of the caller's process warns for itself, and must leave the filters alone.
        with (
            warnings.catch_warnings(record=True) if self.job.is_copy else nullcontext([]) as caught
        ):
            try:
                solved = list(self.job.solve(self.target, self.pairs))
            except Exception as error:
                return _Outcome([], [], _fit_to_travel(error) if self.job.is_copy else error)
        return _Outcome(solved, [str(warning.message) for warning in caught])


def _fit_to_travel(error: Exception) -> Exception:
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RuntimeError(f"{type(error).__name__}: {error}")
    return error


def pieces_of(job: Job, pairs: Sequence[Ends]) -> list[Piece]:
    """They do not depend on the engine. A pair's target is its end that more pairs have."""
    if not job.may_share:
        return [Piece(job, ends[1], [ends]) for ends in pairs]
    uses, by_target = Counter(end for ends in pairs for end in ends), defaultdict(list)
    rank = {end: place for place, end in enumerate(sorted(uses, key=lambda x: (uses[x], x)))}
    for ends in pairs:
        by_target[ends[rank[ends[0]] < rank[ends[1]]]].append(ends)
    # The largest come first, so that no worker is left with one in the end.
    return [
        Piece(job, target, group[start : start + _MOST_PAIRS])
        for target, group in sorted(by_target.items(), key=lambda item: -len(item[1]))
        for start in range(0, len(group), _MOST_PAIRS)
    ]


def run_on(engines: EngineChoice, pieces: list[Piece]) -> Generator[Solved, None, None]:
    with (
        closing(engines.start(len(pieces))) as engine,
        closing(Dispatcher(engine, iter(pieces))) as dispatcher,
    ):
        for outcomes in dispatcher:
            for piece, outcome in outcomes:
                if isinstance(outcome, str):
                    site = piece.job.router.network.nodes[piece.target]
                    raise EngineError(f"no worker could find the routes to {site!r}: {outcome}")
                if outcome.error:
                    raise outcome.error
                for message in outcome.warned:
                    warnings.warn(message, stacklevel=3)
                yield from outcome.solved
