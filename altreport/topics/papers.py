"""What the methods from the papers share as topics. Each stands on its own assumptions, beside the claim."""

from collections.abc import Callable

from altreport.errors import Unsuited
from altreport.observations.life_table import LifeTable
from altreport.results.records import MethodResult
from altreport.study.methods import Methods
from altreport.study.schema import Study
from altreport.topics.topic import Context, Contribution, Numbers, Topic


def from_the_papers(
    name: str,
    title: str,
    asked: Callable[[Methods], object],
    compute: Callable[[Study, LifeTable], Numbers],
    tell: Callable[[Numbers, Study, LifeTable], MethodResult],
    benchmark: str = "methods",
) -> Topic[Numbers]:
    def computed(context: Context) -> Numbers:
        if not context.table.constant_stress or context.table.service is not None:
            raise Unsuited("It needs constant stress, in the test and in service.")
        return compute(context.study, context.table)

    def told(numbers: Numbers, context: Context) -> Contribution:
        method = tell(numbers, context.study, context.table)
        if len(context.table.modes) > 1:
            method = method.model_copy(
                update={"notes": [*method.notes, "A failure in any mode counts here."]}
            )
        return Contribution(method)

    return Topic(name, title, lambda context: asked(context.study.methods), computed, told, benchmark)
