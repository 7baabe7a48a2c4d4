"""Passes that leave only the logic that does something, with operands of one width."""

from __future__ import annotations

from collections import defaultdict

from .rtlil import Bits, Cell, Module, constant

COMPARISONS = {"$eq", "$ne", "$lt", "$le", "$gt", "$ge"}
REDUCTIONS = {"$reduce_and", "$reduce_or", "$reduce_xor", "$reduce_bool"}
BITWISE = {"$and", "$or", "$xor", "$not", "$mux"}
#: No bit of their result depends on a higher bit of an operand.
UPWARD = {"$add", "$sub", "$mul", "$neg", "$shl", *BITWISE}


def simplify(module: Module) -> None:
    """Give operands one width, and drop what constants decide and outer bits nothing reads."""
    for cell in module.cells:
        if cell.kind in UPWARD | COMPARISONS | {"$shr"}:
            _extend(cell)
    while _fold(module):
        pass
    while _narrow(module):
        pass


def _operands(cell: Cell) -> list[str]:
    """The ports that are as wide as the result. A shift's distance is not one."""
    shift = cell.kind in ("$shl", "$shr")
    return [port for port in ("A" if shift else "AB") if port in cell.inputs]


def _extend(cell: Cell) -> None:
    """Write out the extension that Verilog would imply and lint would warn of."""
    width = len(cell.outputs["Y"])
    if cell.kind in COMPARISONS:
        width = max(1, *map(len, cell.inputs.values()))
    for port in _operands(cell):
        bits, signed = cell.inputs[port], cell.parameters.get(f"{port}_SIGNED") == "1"
        if signed and cell.kind not in UPWARD | {"$eq", "$ne"}:
            raise NotImplementedError(f"{cell.kind} has a signed operand, which no core needs")
        cell.inputs[port] = bits + (bits[-1] if signed else 0,) * (width - len(bits))
        cell.parameters.pop(f"{port}_SIGNED", None)


def _fold(module: Module) -> bool:
    changes: dict[int, int] = {}
    remaining = []
    for cell in module.cells:
        if (value := _outcome(cell)) is None:
            remaining.append(cell)
        else:
            changes.update(zip(cell.outputs["Y"], value, strict=True))
    module.cells = remaining
    module.replace(changes)
    return bool(changes)


def _outcome(cell: Cell) -> Bits | None:
    """The cell's result, if it takes no logic."""
    a, b = (cell.inputs.get(port, ()) for port in "AB")
    if cell.kind == "$mux":
        (select,) = cell.inputs["S"]
        if select < 2 or a == b:
            return b if select else a
        return (select,) if (a, b) == ((0,), (1,)) else None
    if cell.kind == "$not" and constant(a):
        return tuple(1 - bit for bit in a)
    if cell.kind in ("$eq", "$ne") and constant(a + b):
        return (int((a == b) == (cell.kind == "$eq")),)
    if cell.kind in REDUCTIONS:
        neutral = int(cell.kind == "$reduce_and")
        cell.inputs["A"] = a = tuple(bit for bit in a if bit != neutral)
        if 1 - neutral in a and cell.kind != "$reduce_xor":
            return (1 - neutral,)
        return None if len(a) > 1 else a or (neutral,)
    if cell.kind in ("$and", "$or", "$xor", "$add"):
        neutral = int(cell.kind == "$and")
        for one, other in ((a, b), (b, a)):
            if one.count(neutral) == len(one):
                return other
            if cell.kind in ("$and", "$or") and one.count(1 - neutral) == len(one):
                return one
    return None


def _narrow(module: Module) -> bool:
    """Cut from results that have no name the outer bits that nothing reads, such as a carry."""
    read: set[int] = set()
    read.update(*module.results(), *(bits for c in module.cells for bits in c.inputs.values()))
    named, changed = {bits for _, bits in module.signals}, False
    for cell in module.cells:
        if cell.kind in UPWARD and (result := cell.outputs["Y"]) and result not in named:
            wanted = [i for i, bit in enumerate(result) if bit in read] or [-1]
            part = slice(wanted[0] if cell.kind in BITWISE else 0, wanted[-1] + 1)
            if result[part] != result:
                cell.outputs["Y"], changed = result[part], True
                cell.inputs.update({port: cell.inputs[port][part] for port in _operands(cell)})
    return changed


def prune(top: Module) -> None:
    """Remove every cell, memory and inner port on which nothing that can be seen depends."""
    needs = {module: _Needs(module) for module in top.walk()}
    for bits in top.results():
        needs[top].add(bits, needs)
    for module, need in needs.items():
        module.cells = [cell for cell in module.cells if cell in need.cells]
        memories = {memory_of(cell) for cell in module.cells}
        module.memories = {name: text for name, text in module.memories.items() if name in memories}
        if module is not top:
            module.ports = {name: bits for name, bits in module.ports.items() if name in need.ports}
        for cell in module.cells:
            if cell.child:
                ports = needs[cell.child].ports
                cell.inputs = {name: bits for name, bits in cell.inputs.items() if name in ports}
                cell.outputs = {name: bits for name, bits in cell.outputs.items() if name in ports}


def memory_of(cell: Cell) -> str:
    """The name of the memory that the cell is a port of, or else nothing."""
    return cell.parameters.get("MEMID", "").strip('"\\')


class _Needs:
    """The cells and ports of one module that are known to be needed."""

    def __init__(self, module: Module) -> None:
        self._module = module
        self.cells: set[Cell] = set()
        self.ports: set[str] = set()
        self._seen = {0, 1}
        self._drivers: dict[int, tuple[Cell | None, str]] = {}
        # A register's flip-flops stay or go together, as do a memory's ports.
        self._groups: dict[object, list[Cell]] = defaultdict(list)
        for name in module.ports.keys() - module.outputs:
            self._drivers.update(dict.fromkeys(module.ports[name], (None, name)))
        for cell in module.cells:
            self._groups[self._group(cell)].append(cell)
            for name, bits in cell.outputs.items():
                self._drivers.update(dict.fromkeys(bits, (cell, name)))

    def add(self, bits: Bits, needs: dict[Module, _Needs]) -> None:
        pending = [bits]
        while pending:
            new = set(pending.pop()) - self._seen
            self._seen |= new
            for cell, port in set(map(self._drivers.__getitem__, new)):
                if cell is None:
                    self.ports.add(port)
                elif cell.child:
                    inner = needs[cell.child]
                    inner.ports.add(port)
                    inner.add(cell.child.ports[port], needs)
                    self.cells.add(cell)
                    pending += [bits for name, bits in cell.inputs.items() if name in inner.ports]
                elif cell not in self.cells:
                    for member in self._groups[self._group(cell)]:
                        self.cells.add(member)
                        pending += member.inputs.values()

    @staticmethod
    def _group(cell: Cell) -> object:
        return cell.register or memory_of(cell) or cell
