"""A long expression, as the sum of parts that are problems of their own.

A part holds the terms whose sums differ in their integer offsets alone, where the route `integrals` merges those;
otherwise the terms with one and the same sum. Each part passes the self-check against its own terms, and their total
against the parts. So parts can be solved side by side, and kept in the cache as soon as they are done.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace as with_fields
from itertools import pairwise, repeat

from rhosum_py.errors import NotFoundError, UndefinedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Answer, Formula, Problem
from rhosum_py.expressions.tree import Call, Tree, call, factors_of, free_symbols, plus, replace, times
from rhosum_py.polyhedra.regions import Obstacle
from rhosum_py.problems import strategy
from rhosum_py.problems.setting import Setting
from rhosum_py.problems.variables import choose_variable, integer_variables
from rhosum_py.summation.constants import has_infinity
from rhosum_py.summation.context import Context
from rhosum_py.summation.terms import sum_depth

#: Gives the checked answer to a problem, without taking it apart.
Engine = Callable[[Problem, Context], Answer]
Check = Callable[[Problem, Answer], None]
PART = "#Part"  # the head of a part's key in a cache
_DEEP, _LONG = 3, 8  # levels of one sum; sums in one expression
_DEEPEST = 8  # a generating function has a variable for each level, and its size doubles with each
_MOST_TERMS = 400  # of a part: a minute of work at most is lost when a job is stopped


def count_sums(tree: Tree) -> int:
    """Those that stand in no other sum."""
    if not isinstance(tree, Call):
        return 0
    return 1 if tree.head == "Sum" else sum(map(count_sums, tree.arguments))


def is_deep_or_long(tree: Tree) -> bool:
    """Whether generating functions are likely to be faster than recurrences."""
    depth = sum_depth(tree)
    return depth <= _DEEPEST and (depth >= _DEEP or (depth > 1 and count_sums(tree) >= _LONG))


def takes_integrals(setting: Setting) -> bool:
    """Whether a problem without an expansion tries generating functions first."""
    return is_deep_or_long(setting.tree) and strategy.is_automatic(setting.problem) and not setting.context.for_proof


def _factors(tree: Tree) -> tuple[list[Tree], list[Tree]]:
    """Those without a sum, and the others."""
    factors = factors_of(tree)
    return [part for part in factors if not count_sums(part)], [part for part in factors if count_sums(part)]


def _terms(tree: Tree) -> Iterator[Tree]:
    """Factors are multiplied into a single bracket of sums."""
    front, sums = _factors(tree)
    if len(sums) == 1 and isinstance(sums[0], Call) and sums[0].head == "Plus":
        yield from (times(*front, term) for part in sums[0].arguments for term in _terms(part))
    else:
        yield tree


def _shape(tree: Tree) -> Tree:
    """The tree without the integers that are added to something."""
    if not isinstance(tree, Call):
        return tree
    if tree.head == "Plus":
        return plus(*(_shape(part) for part in tree.arguments if not isinstance(part, int)))
    if tree.head in ("Gamma", "Factorial") and isinstance(tree.arguments[0], int):
        return 1
    return Call(tree.head, tuple(map(_shape, tree.arguments)))


def _merges(problem: Problem, term: Tree) -> bool:
    """Whether the term has an integral representation. The late import keeps that out of most start-ups."""
    if not problem.variable or problem.route not in ("auto", "integrals") or not strategy.is_automatic(problem):
        return False
    from rhosum_py.integrals.masters import masters_of

    try:
        masters_of(term, problem.variable, problem.expand and problem.expand[0], problem.start or 0)
    except Obstacle:
        return False
    return True


def parts_of(problem: Problem, context: Context) -> list[Problem]:
    """Two or more problems whose answers add up to this one's; or none, where the whole is the better way.

    The driver itself shares and caches the finite sums of a problem without an expansion.
    """
    tree, name = problem.expression, problem.expand and problem.expand[0]
    if problem.task != "sum" or problem.prove or problem.given or problem.digits or problem.integers:
        return []
    is_plain = not name and not has_infinity(tree)
    if count_sums(tree) < (2 if context.cache and not is_plain else _LONG) or (is_plain and sum_depth(tree) < 2):
        return []
    variable = choose_variable(problem, replace(tree, {name: 0}) if name and not problem.variable else tree)
    if name == variable is not None or len(integer_variables(problem, tree, variable)) > (variable is not None):
        return []
    problem = with_fields(problem, variable=variable)
    shapes: dict[Tree, list[Tree]] = {}
    for term in _terms(tree):
        shapes.setdefault(_shape(times(*_factors(term)[1])), []).append(term)
    groups: list[list[Tree]] = []
    for terms in shapes.values():
        if count_sums(terms[0]) and len(terms) >= _LONG and sum_depth(terms[0]) > 1 and _merges(problem, terms[0]):
            groups += _in_chunks(terms, name)
        elif not is_plain:
            groups += _by_sums(terms)
        else:
            return []
    return [with_fields(problem, expression=plus(*terms)) for terms in groups] if len(groups) > 1 else []


def _in_chunks(terms: list[Tree], name: str | None) -> list[list[Tree]]:
    """Terms whose factors differ by a function of ep have one master sum, so they stay together."""
    terms = sorted(terms, key=lambda term: repr([part for part in _factors(term)[0] if free_symbols(part) - {name}]))
    count = -(-len(terms) // _MOST_TERMS)
    ends = [step * len(terms) // count for step in range(count + 1)]
    return [terms[first:last] for first, last in pairwise(ends)]


def _by_sums(terms: list[Tree]) -> list[list[Tree]]:
    fronts: dict[Tree, list[Tree]] = {}
    for term in terms:
        front, sums = _factors(term)
        fronts.setdefault(times(*sums), []).append(times(*front))
    return [[times(plus(*own), sums)] for sums, own in fronts.items()]


def key_of(part: Problem) -> Call:
    options = (part.variable, part.start, *(part.expand or ()))
    lists = (call("List") if option is None else option for option in options)
    return call(PART, part.expression, part.route, part.tactic, part.method, int(part.continued), *lists)


def problem_of(key: Call) -> Problem:
    tree, route, tactic, method, continued, variable, start, *expand = key.arguments
    problem = Problem("sum", tree, route=str(route), tactic=str(tactic), method=str(method), continued=bool(continued))
    match expand:
        case [str(name), int(low), int(high)]:
            problem = with_fields(problem, expand=(name, low, high))
    return with_fields(
        problem,
        variable=variable if isinstance(variable, str) else None,
        start=start if isinstance(start, int) else None,
    )


def entry_of(found: Answer) -> Call:
    """`{result, first value of the variable, {the values from there up to valid_from}, {conditions}}`."""
    if not isinstance(found, Formula) or found.pieces:
        raise NotFoundError("a part of the expression has several cases")
    first = (found.valid_from or 0) - len(found.values)
    values = (found.values[index] for index in range(first, found.valid_from or 0))
    return call("List", found.result, first, call("List", *values), call("List", *found.conditions))


def _formula_of(entry: Call, variable: str | None) -> Formula:
    result, first, values, conditions = entry.arguments
    assert isinstance(first, int) and isinstance(values, Call) and isinstance(conditions, Call)
    listed = dict(enumerate(values.arguments, first))
    return Formula(result, variable, first + len(listed), listed, conditions.arguments)


def by_parts(parts: list[Problem], context: Context, engine: Engine, recheck: Check) -> Formula:
    """`recheck` is the self-check of an answer that an earlier run has stored."""
    cache, variable = context.cache.cache if context.cache else None, parts[0].variable
    own = with_fields(context, cache=None, listener=None)
    stored = {part for part in parts if cache is not None and cache.get(key_of(part))}
    if cache is not None:
        cache.foresee(lambda: list(map(key_of, parts)))

    def solved(part: Problem) -> Formula:
        context.report(f"{len(done)} of {len(parts)} master sums are done")
        done.append(part)
        if context.cache and (entry := context.cache.get(key_of(part))):
            if part in stored:
                recheck(part, _formula_of(entry, variable))
            return _formula_of(entry, variable)
        entry = entry_of(engine(part, own))
        if cache is not None:
            cache.keep(key_of(part), entry)
        return _formula_of(entry, variable)

    def joined(failed: list[Problem]) -> Problem:
        return with_fields(parts[0], expression=plus(*(part.expression for part in failed)))

    done: list[Problem] = []
    formulas = strategy.alone_or_together(solved, parts, joined)
    context.report(f"adding up {len(parts)} master sums")
    return _Total(parts[0], variable, lambda total: engine(total, own)).of(formulas)


class _Total:
    """Adds up formulas, whose results are lists if the problem is an expansion."""

    def __init__(self, problem: Problem, variable: str | None, engine: Callable[[Problem], Answer]) -> None:
        self.problem, self.variable, self.engine = problem, variable, engine
        self._conditions: dict[Tree, None] = {}

    def _sum(self, tree: Tree, variable: str | None = None, start: int | None = None) -> Formula:
        found = self.engine(Problem("sum", tree, variable=variable, start=start))
        self._conditions |= dict.fromkeys((formula := _formula_of(entry_of(found), variable)).conditions)
        return formula

    def _components(self, tree: Tree) -> tuple[Tree, ...]:
        return tree.arguments if self.problem.expand and isinstance(tree, Call) else (tree,)

    def _joined(self, components: list[Tree]) -> Tree:
        return call("List", *components) if self.problem.expand else components[0]

    def _added(self, trees: list[Tree]) -> list[Tree]:
        return [plus(*terms) for terms in zip(*map(self._components, trees), strict=True)]

    def _at(self, tree: Tree, index: int) -> Tree:
        return normalise(replace(tree, {self.variable or "": index}))

    def _agrees(self, total: Formula, value: Tree, index: int) -> bool:
        try:
            return self._sum(plus(self._at(total.result, index), times(-1, value))).result == 0
        except UndefinedError:
            return False

    def of(self, formulas: list[Formula]) -> Formula:
        self._conditions = dict.fromkeys(condition for part in formulas for condition in part.conditions)
        start = max(part.valid_from or 0 for part in formulas) if self.variable else None
        totals = [self._sum(tree, self.variable, start) for tree in self._added([part.result for part in formulas])]
        result = self._joined([total.result for total in totals])
        if start is None:
            return Formula(result, conditions=tuple(self._conditions))
        first = max((part.valid_from or 0) - len(part.values) for part in formulas)
        start, values = max(total.valid_from or 0 for total in totals), dict[int, Tree]()
        for index in range(start - 1, first - 1, -1):
            trees = self._added([part.values.get(index, self._at(part.result, index)) for part in formulas])
            if not values and all(map(self._agrees, totals, trees, repeat(index))):
                start = index
            else:
                values[index] = self._joined([self._sum(tree).result for tree in trees])
        return Formula(result, self.variable, start, dict(sorted(values.items())), tuple(self._conditions))
