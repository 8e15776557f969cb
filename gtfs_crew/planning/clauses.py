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
    """Sentences on why a solution misses a hard limit on the whole schedule."""
    if solution.miss is None:
        return ["No clause was shown to stand in the way, so a longer search may meet the limits."]
    if (miss := solution.miss.duties) is None:
        return ["The limits seem out of reach even with fractions of duties. More time would show the clause at fault."]
    causes = [effect for effect in solution.miss.causes if effect.gain][:_MOST_CAUSES]
    sentences = [f"Even with fractions of duties, the limits are missed by about {miss:.1f} duties."]
    for clause, change, gain in causes:
        left = miss - (gain or 0)
        outcome = "would bring them within reach" if left < 0.1 else f"would leave a miss of about {left:.1f}"
        sentences.append(f"Easing {clause} ({change}) {outcome}.")
    if untried := sum(effect.gain is None for effect in solution.miss.causes):
        sentences.append(f"The time did not suffice to try {untried} of {len(solution.miss.causes)} clauses.")
    elif not causes:
        sentences.append("Easing any one clause on duties does not change that.")
    return sentences
