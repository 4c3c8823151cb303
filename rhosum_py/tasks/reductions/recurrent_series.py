"""A series whose terms have a recurrence of order two or more, through its generating function."""

from __future__ import annotations

from rhosum_py.algebra.field import INDEX
from rhosum_py.algebra.linear import Linear
from rhosum_py.constants.assumptions import Assumptions
from rhosum_py.constants.reading import ConstantReader
from rhosum_py.errors import NoClosedFormError, NotFoundError, UnsupportedError
from rhosum_py.expressions.dialects import normalise
from rhosum_py.expressions.problem import Formula, Problem, Recurrence
from rhosum_py.expressions.tree import Call, Tree, factors_of, free_symbols, plus, range_of, replace, times
from rhosum_py.notation.read.reader import Reader
from rhosum_py.polyhedra.regions import Cone, Region
from rhosum_py.problems.conditions import pole_conditions
from rhosum_py.series.analysis import Analysis
from rhosum_py.series.generating import recurrent_series
from rhosum_py.tasks.reductions.symbols import Solve


def _is_polynomial(tree: Tree) -> bool:
    match tree:
        case Call("Plus" | "Times", parts):
            return all(map(_is_polynomial, parts))
        case Call("Power", (base, int(exponent))):
            return exponent > 0 and _is_polynomial(base)
    return not isinstance(tree, Call)


def by_generating_function(series: Call, given: tuple[Tree, ...], solve: Solve) -> Formula | None:
    """For a `Sum` from an integer to infinity that has no integer symbols. The answer is not checked."""
    body, index, low, _ = range_of(series) or (0, "", 0, 0)
    if series.head != "Sum" or not isinstance(low, int):
        return None
    body = normalise(replace(body, {index: plus(low, index)}))
    factors = factors_of(body)
    weight, term = (times(*(part for part in factors if _is_polynomial(part) == kind)) for kind in (True, False))
    try:
        found = solve(Problem("recurrence", term, variable=index, start=0, given=given))
    except (UnsupportedError, NoClosedFormError, NotFoundError):
        return None
    if not isinstance(found, Recurrence) or found.rhs != 0 or (order := len(found.coefficients) - 1) < 2:
        return None
    if (known := sorted(found.initial_values)) != list(range(max(len(known), found.valid_from + order))):
        return None
    trees = [weight, *found.coefficients, *map(found.initial_values.__getitem__, known)]
    symbols = free_symbols(plus(series, *trees)) - {index}
    constants = ConstantReader.of_symbols(symbols)
    reader = Reader(constants.ring, Region(Cone((None,))), {index: Linear.variable(1)}, constants.rules)
    try:
        own, *values = (reader.rational(tree).substitute({1: Linear.variable(INDEX)}) for tree in trees)
    except UnsupportedError:
        return None
    analysis = Analysis(constants.writer, constants.region, Assumptions())
    if (value := recurrent_series(analysis, values[: order + 1], values[order + 1 :], own)) is None:
        return None
    result = constants.writer.write(constants.normal_form(value))
    poles = [
        pole for pole in pole_conditions([result], symbols) if not analysis.assumptions.excludes(reader.ring, pole)
    ]
    conditions = (*analysis.assumptions.conditions(), *found.conditions, *poles)
    return Formula(result, conditions=tuple(dict.fromkeys(conditions)))
