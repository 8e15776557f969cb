"""What a summary says of single clauses: exceptions, prices, and the causes of unmet limits."""

from ..model.summary import ClausePrice, ExceptionalDuty
from ..schedule.schedule import Schedule
from ..schedule.solution import Solution

_MOST_CAUSES = 4


def exceptional_duties(schedule: Schedule) -> tuple[ExceptionalDuty, ...]:
    """The duties that are legal only as their type's exception."""
    return tuple(
        ExceptionalDuty(
            duty_id=duty.id,
            duty_type=verdict.duty_type,
            clauses=tuple(verdict.clauses[fault] for fault in verdict.waived if fault in verdict.clauses),
            description=f"its work cannot be cut shorter, and it {verdict.explained(verdict.waived)}",
        )
        for duty, verdict in schedule.judged
        if verdict.waived
    )


def clause_prices(solution: Solution) -> tuple[ClausePrice, ...] | None:
    """What easing each clause would save, if that was asked for."""
    if solution.prices.clauses is None:
        return None
    return tuple(
        ClausePrice(clause=clause, change=change, saving=None if gain is None else round(gain, 2))
        for clause, change, gain in solution.prices.clauses
    )


def why_unmet(solution: Solution) -> list[str]:
    """Sentences on why a solution misses a hard limit on the whole schedule. Only a proof says that none meets it."""
    miss = solution.miss
    if miss is None or not miss.proven:
        sentences = ["The limits were not met. It is not known whether they can be: a longer search may meet them."]
    else:
        sentences = ["The limits cannot be met, even with fractions of duties."]
    if miss is None or miss.duties is None:
        return sentences
    causes = [effect for effect in miss.causes if effect.gain][:_MOST_CAUSES]
    if miss.proven:
        sentences.append(f"They are missed by about {miss.duties:.1f} duties.")
    for clause, change, gain in causes:
        left = miss.duties - (gain or 0)
        outcome = "seems to bring them within reach" if left < 0.1 else f"seems to leave a miss of about {left:.1f}"
        sentences.append(f"Easing {clause} ({change}) {outcome}.")
    if untried := sum(effect.gain is None for effect in miss.causes):
        sentences.append(f"The time did not suffice to try {untried} of {len(miss.causes)} clauses.")
    elif miss.proven and not causes:
        sentences.append("Easing any one clause on duties does not change that.")
    return sentences
