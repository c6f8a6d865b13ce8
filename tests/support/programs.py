"""Random functions that always end, and use every kind of control flow."""

import contextlib
import random

VARIABLES = "abcd"


def risky(value):
    if value % 3 == 0:
        raise (ZeroDivisionError if value % 2 else OverflowError)
    return value


HELPERS = {"risky": risky, "suppress": contextlib.suppress, "keep": contextlib.nullcontext}


def program(seed, loops=True):
    """Return the source of `f(a, b)`."""
    writer = _Writer(random.Random(seed), loops)
    body = ["c = 0", "d = a + b", *writer.suite(3, False, 4), "return a, b, c, d"]
    return "\n".join(["def f(a, b):", *_indent(body)]) + "\n"


def _indent(lines):
    return ["    " + line for line in lines]


class _Writer:
    def __init__(self, chance, loops):
        self.pick, self.count, self.loops = chance.choice, chance.randint, loops

    def suite(self, depth, in_loop, most=2, jumps=True):
        lines = []
        for _ in range(self.count(most // 2, most)):
            compound = depth and self.count(0, 2)
            lines += self.compound(depth - 1, in_loop, jumps) if compound else self.simple()
        if jumps and most == 2 and not self.count(0, 4):
            ways = [f"return {self.pick(VARIABLES)}", "return 1", "raise OverflowError"]
            lines.append(self.pick(ways + ["break", "continue"] * 2 * in_loop))
        return lines

    def simple(self):
        x, y, z = (self.pick(VARIABLES) for _ in range(3))
        forms = [f"{x} = {self.count(0, 2)}", f"{x} += {y}", f"{x}: int = {y} + 1"]
        forms += [f"{x}, {y} = {z}, 1", f"{x} = risky({y})", f"risky({x})", f"abs({x} := {y} + 2)"]
        forms += [f"{x} = max(\n{y},\n{z},\n)", f"{x} = sum([{y} + {z} for {y} in (1, 2)])"]
        return self.pick([*forms, f"del {x}\n{x} = 2"]).split("\n")

    def condition(self):
        x, y = self.pick(VARIABLES), self.pick(VARIABLES)
        forms = [x, f"not {x}", f"{x} > 1", f"{x} % 2", f"{x} < {y}", f"({x} := {y} % 3)"]
        return self.pick([*forms, f"({x} and\n{y} % 2)", f"({x} == 1 or\nrisky({y}) > 2)"])

    def compound(self, depth, in_loop, jumps):
        x, y = self.pick(VARIABLES), self.pick(VARIABLES)
        kind = self.pick(["if", "if", "try", "with", "match"] + ["for", "while"] * self.loops)

        def clause(head, looping=in_loop, jumps=jumps):
            return [*head.split("\n"), *_indent(self.suite(depth, looping, jumps=jumps))]

        def maybe(head, **options):
            return clause(head, **options) if self.count(0, 1) else []

        if kind == "if":
            first = clause(f"if {self.condition()}:")
            return first + maybe(f"elif {self.condition()}:") + maybe("else:")
        if kind == "for":
            items = self.pick([f"range({y} % 4)", "(0, 3)"])
            return clause(f"for {x} in {items}:", True) + maybe("else:")
        if kind == "while":
            head = f"fuel{depth} = [0, 1, 1]\nwhile fuel{depth}.pop():"
            return clause(head, True) + maybe("else:")
        if kind == "with":
            managers = ["suppress(ArithmeticError)", f"keep({y}) as {x}"]
            return clause(f"with {self.pick([*managers, ', '.join(managers)])}:")
        if kind == "match":
            cases = clause("case 0:") + maybe(f"case {y} if {y} > 1:") + maybe("case _:")
            return [f"match {x} % 4:", *_indent(cases)]
        body = ["try:", f"    risky({x})", *clause("")[1:]]
        last = maybe("finally:", jumps=False)
        if last and self.count(0, 1):
            return body + last
        handlers = clause("except ZeroDivisionError:") + maybe("except OverflowError as error:")
        return body + handlers + maybe("else:") + last
