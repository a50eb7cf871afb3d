"""Numba holds `lanes` as LLVM vectors, which get the arithmetic of NumPy's arrays here.

Each operation is IEEE's on each lane, so results are the same whatever registers a processor has.
There is no `+=` or the like: as plain Python it would change an array that has other names.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, lower_cast, models, register_model

LANES = 8
INDEX = ir.IntType(32)


class LanesType(types.Type):  # type: ignore[misc]
    """This Numba type has two instances, `NUMBERS` and `MASK`."""

    def __init__(self, name: str, element: Any) -> None:
        self.vector = ir.VectorType(element, LANES)
        super().__init__(f"{name}{LANES}")

    def unify(self, context: Any, other: Any) -> Any:
        """A variable that starts as a float may go on as lanes."""
        return self if self == NUMBERS and isinstance(other, types.Float) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """A number stands for itself in every lane."""
        return Conversion.safe if self == NUMBERS and isinstance(other, types.Number) else None

    def __reduce__(self) -> str:
        return "NUMBERS" if self == NUMBERS else "MASK"


NUMBERS, MASK = LanesType("lanes", ir.DoubleType()), LanesType("mask", ir.IntType(1))


@register_model(LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


def shuffle(builder: Any, first: Any, second: Any, order: Any) -> Any:
    """Pick elements of two vectors, which are numbered through both."""
    order = list(order)
    return builder.shuffle_vector(first, second, ir.VectorType(INDEX, len(order))(order))


@lower_cast(types.Number, LanesType)  # type: ignore[untyped-decorator]
def _spread(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(NUMBERS.vector(ir.Undefined), number, INDEX(0))
    return shuffle(builder, first, first, [0] * LANES)


def teach(
    function: Any, result: Callable[..., Any], generate: Callable[..., Any], *patterns: Any
) -> None:
    """Let compiled code call a Python function.

    `result` maps the arguments' types to Numba's signature or to None, and `generate` writes the
    code. The patterns narrow down the types of a function that Numba already knows.
    """

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return result(*map(types.unliteral, arguments))

    infer_global(function, types.Function(Template))
    for pattern in patterns or [(types.VarArg(types.Any),)]:
        lower_builtin(function, *pattern)(generate)


def widest(*kinds: Any) -> Any:
    """Return the type in which a mixture of numbers and lanes is computed."""
    return NUMBERS if NUMBERS in kinds or MASK in kinds else types.float64


def call_llvm(builder: Any, name: str, value: Any) -> Any:
    """Call one of LLVM's functions of a float, on a float or on lanes."""
    suffix = f"v{LANES}f64" if value.type == NUMBERS.vector else "f64"
    kind = ir.FunctionType(value.type, [value.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(function, [value])


def _teach_operator(
    function: Any, arity: int, kind: LanesType, result: LanesType, build: Callable[..., Any]
) -> None:
    def typed(*kinds: Any) -> Any:
        mixes = all(one == kind or isinstance(one, types.Number) for one in kinds)
        return signature(result, *[kind] * arity) if kind in kinds and mixes else None

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return build(builder, *values)

    teach(function, typed, generate, (LanesType,) * arity)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


_Builder = ir.IRBuilder
_OPERATORS = [
    (operator.add, 2, NUMBERS, NUMBERS, _Builder.fadd),
    (operator.sub, 2, NUMBERS, NUMBERS, _Builder.fsub),
    (operator.mul, 2, NUMBERS, NUMBERS, _Builder.fmul),
    (operator.truediv, 2, NUMBERS, NUMBERS, _Builder.fdiv),
    (operator.neg, 1, NUMBERS, NUMBERS, _Builder.fneg),
    (abs, 1, NUMBERS, NUMBERS, lambda builder, value: call_llvm(builder, "fabs", value)),
    (operator.lt, 2, NUMBERS, MASK, _comparison("<")),
    (operator.le, 2, NUMBERS, MASK, _comparison("<=")),
    (operator.gt, 2, NUMBERS, MASK, _comparison(">")),
    (operator.ge, 2, NUMBERS, MASK, _comparison(">=")),
    (operator.eq, 2, NUMBERS, MASK, _comparison("==")),
    (operator.ne, 2, NUMBERS, MASK, _comparison("!=")),
    (operator.and_, 2, MASK, MASK, _Builder.and_),
    (operator.or_, 2, MASK, MASK, _Builder.or_),
    (operator.invert, 1, MASK, MASK, _Builder.not_),
]
for _operator in _OPERATORS:
    _teach_operator(*_operator)


def _type_item(*kinds: Any) -> Any:
    return signature(types.float64, NUMBERS, types.int64) if kinds[0] == NUMBERS else None


def _get_item(context: Any, builder: Any, _: Any, values: Any) -> Any:
    return builder.extract_element(*values)


teach(operator.getitem, _type_item, _get_item, (LanesType, types.Integer))
