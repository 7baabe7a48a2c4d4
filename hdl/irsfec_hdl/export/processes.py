"""Turns Amaranth's processes into multiplexers, and into flip-flops with a reset and an enable.

Yosys's own ``proc`` would leave a register's reset and enable as multiplexers before its input.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce
from itertools import groupby, pairwise
from typing import NamedTuple

from .rtlil import Assignment, Bits, Cell, Module, Process, constant


@dataclass(frozen=True, eq=False)
class _Choice:
    condition: int
    then: _Tree
    otherwise: _Tree


#: What a process gives to a run of bits that it always sets together.
_Tree = Bits | _Choice


class _Control(NamedTuple):
    reset: int
    enable: int


def lower(module: Module) -> None:
    """Replace the module's processes with cells."""
    logic, trees = _Logic(module), {}
    for process in module.processes:
        if runs := [(run, logic.tree(process, run, run)) for run in _runs(process)]:
            trees[sum((run for run, _ in runs), ())] = runs
    named = {bits for _, bits in module.signals}
    for cell in [cell for cell in module.cells if cell.kind == "$dff"]:
        cell.register, value = cell.outputs["Q"], cell.inputs["D"]
        if value in trees and value not in named:
            module.cells.remove(cell)
            logic.flip_flops(cell, trees[value])
    changes: dict[int, int] = {}
    for runs in trees.values():
        for run, tree in runs:
            changes.update(zip(run, logic.value(tree), strict=True))
    module.processes = []
    module.replace(changes)


def _targets(process: Process) -> Iterator[Bits]:
    for statement in process:
        if isinstance(statement, Assignment):
            yield statement.target
        else:
            for _, body in statement.cases:
                yield from _targets(body)


def _runs(process: Process) -> list[Bits]:
    """A process sets one wire. Cut that wherever an assignment starts or ends."""
    cuts = sorted({cut for target in _targets(process) for cut in (target[0], target[-1] + 1)})
    return [tuple(range(low, high)) for low, high in pairwise(cuts)]


class _Logic:
    """Adds cells to a module, and each only once."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self._made: dict[object, Bits] = {}
        # Trees share their branches, so each branch is made and visited once.
        self._node, self.value = cache(_Choice), cache(self._value)
        self._enable, self._loaded = cache(self._enabled_by), cache(self._without_holds)
        #: Pairs of conditions of which the first implies the second.
        self._implied = {
            (cell.outputs["Y"][0], factor)
            for cell in module.cells
            if cell.kind == "$and" and len(cell.outputs["Y"]) == 1
            for bits in cell.inputs.values()
            for factor in bits
        }

    def tree(self, process: Process, run: Bits, tree: _Tree) -> _Tree:
        """What ``run`` has after the statements, if it had ``tree`` before."""
        for statement in process:
            if not isinstance(statement, Assignment):
                before = tree
                for patterns, body in reversed(statement.cases):
                    then = self.tree(body, run, before)
                    if then != tree:
                        tree = self._choice(self._matches(statement.subject, patterns), then, tree)
            elif 0 <= (low := run[0] - statement.target[0]) < len(statement.target):
                tree = statement.value[low : low + len(run)]
        return tree

    def _value(self, tree: _Tree) -> Bits:
        """The tree as multiplexers."""
        if not isinstance(tree, _Choice):
            return tree
        then, otherwise = self.value(tree.then), self.value(tree.otherwise)
        return self._cell("$mux", len(then), A=otherwise, B=then, S=(tree.condition,))

    def flip_flops(self, plain: Cell, runs: list[tuple[Bits, _Tree]]) -> None:
        """Add a flip-flop for each part of a register that has a reset and an enable of its own."""
        parts, low = [], 0
        for run, tree in runs:
            held = plain.register[low : low + len(run)]
            low += len(run)
            resets, start, tree = _resets(tree, held)
            control = _Control(reduce(self._or, resets, 0), self._enable(tree, held))
            parts.append((control, held, start, self.value(self._loaded(tree, held))))
        for control, group in groupby(parts, key=lambda part: part[0]):
            held, start, value = (sum(column, ()) for column in list(zip(*group, strict=True))[1:])
            inputs, parameters = {**plain.inputs, "D": value}, dict(plain.parameters)
            if control.reset:
                inputs["SRST"] = (control.reset,)
                digits = "".join(map(str, reversed(start)))
                parameters |= {"SRST_POLARITY": "1", "SRST_VALUE": f"{len(start)}'{digits}"}
            if control.enable != 1:
                inputs["EN"], parameters["EN_POLARITY"] = (control.enable,), "1"
            kind = f"${'s' * ('SRST' in inputs)}dff{'e' * ('EN' in inputs)}"
            cell = Cell(kind, inputs, {"Q": held}, parameters, register=plain.register)
            self._module.cells.append(cell)

    def _choice(self, condition: int, then: _Tree, otherwise: _Tree) -> _Tree:
        if condition < 2:
            return then if condition else otherwise
        if isinstance(then, _Choice) and then.otherwise == otherwise:
            return self._node(self._and(condition, then.condition), then.then, otherwise)
        return self._node(condition, then, otherwise)

    def _without_holds(self, tree: _Tree, held: Bits) -> _Tree:
        """The tree without the branches on which the register is not enabled."""
        if not isinstance(tree, _Choice):
            return tree
        then, otherwise = self._loaded(tree.then, held), self._loaded(tree.otherwise, held)
        if held in (then, otherwise):
            return otherwise if then == held else then
        return self._node(tree.condition, then, otherwise)

    def _enabled_by(self, tree: _Tree, held: Bits) -> int:
        if not isinstance(tree, _Choice):
            return int(tree != held)
        then, otherwise = self._enable(tree.then, held), self._enable(tree.otherwise, held)
        if then == otherwise:
            return then
        if then == 1:
            return self._or(tree.condition, otherwise)
        return self._or(
            self._and(tree.condition, then), self._and(self._not(tree.condition), otherwise)
        )

    def _matches(self, subject: Bits, patterns: list[str]) -> int:
        terms: list[int] = []
        for pattern in patterns or ["-" * len(subject)]:
            cared = [(b, int(d)) for b, d in zip(subject, pattern[::-1], strict=True) if d != "-"]
            if len(cared) > 1:
                bits, digits = zip(*cared, strict=True)
                terms += self._cell("$eq", 1, A=bits, B=digits)
            else:
                terms += [bit if digit else self._not(bit) for bit, digit in cared] or [1]
        return reduce(self._or, terms)

    def _not(self, a: int) -> int:
        return 1 - a if a < 2 else self._cell("$not", 1, A=(a,))[0]

    def _and(self, a: int, b: int) -> int:
        if self._implies(a, b) or self._implies(b, a):
            return a if self._implies(a, b) else b
        (both,) = self._cell("$and", 1, A=(a,), B=(b,))
        self._implied |= {(both, a), (both, b)}
        return both

    def _or(self, a: int, b: int) -> int:
        if self._implies(a, b) or self._implies(b, a):
            return b if self._implies(a, b) else a
        return self._cell("$or", 1, A=(a,), B=(b,))[0]

    def _implies(self, a: int, b: int) -> bool:
        return a in (0, b) or b == 1 or (a, b) in self._implied

    def _cell(self, kind: str, width: int, **inputs: Bits) -> Bits:
        key = kind, *inputs.values()
        if key not in self._made:
            self._made[key] = self._module.add(kind, width, **inputs)
        return self._made[key]


def _resets(tree: _Tree, held: Bits) -> tuple[list[int], Bits, _Tree]:
    """The overriding conditions that all set one constant, that constant, and what remains."""
    conditions: list[int] = []
    start: Bits = ()
    while isinstance(tree, _Choice) and tree.otherwise != held:
        if (
            isinstance(tree.then, _Choice)
            or not constant(tree.then)
            or start not in ((), tree.then)
        ):
            break
        conditions.append(tree.condition)
        start, tree = tree.then, tree.otherwise
    return conditions, start, tree
