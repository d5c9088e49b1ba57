"""Searches: generators that yield a batch of inputs and are sent its results."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from relsim.execution.analysis import Analysis

_T = TypeVar("_T")
_Asked = TypeVar("_Asked")
_Answer = TypeVar("_Answer")

Search = Generator[Sequence[Any], list[Analysis], _T]
"""Asks for analyses of a model's inputs, and at last returns its result."""


def once(inputs: Sequence[Any]) -> Search[list[Analysis]]:
    """Ask for one batch, and return its analyses."""
    return (yield inputs)


def answered_by(
    questions: Generator[_Asked, _Answer, _T], answer: Callable[[_Asked], Search[_Answer]]
) -> Search[_T]:
    """Run a generator whose every question, such as points in u, is answered by analyses."""
    reply: Any = None
    while True:
        try:
            question = questions.send(reply)
        except StopIteration as end:
            return end.value
        reply = yield from answer(question)


def together(searches: Sequence[Search[_T]]) -> Search[list[_T]]:
    """Advance several searches in step, with all that they ask for in one batch."""
    results: dict[int, _T] = {}
    replies: dict[int, Any] = dict.fromkeys(range(len(searches)))
    while True:
        asked = {}
        for index, reply in replies.items():
            try:
                asked[index] = searches[index].send(reply)
            except StopIteration as end:
                results[index] = end.value
        if not asked:
            return [results[index] for index in range(len(searches))]
        analyses = iter((yield [item for inputs in asked.values() for item in inputs]))
        replies = {index: [next(analyses) for _ in inputs] for index, inputs in asked.items()}
