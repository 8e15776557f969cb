"""What a summary says of single clauses: exceptions, prices, and the causes of unmet limits."""

from collections.abc import Sequence
from typing import Any

from ..model.schedule import Duty
from ..model.solution import Solution
from ..rules.judge import Verdict

_MOST_CAUSES = 4


def exception_figures(duties: Sequence[Duty], verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [
        {
            "duty_id": duty.id,
            "duty_type": verdict.duty_type,
            "clauses": [verdict.clauses[fault] for fault in verdict.waived if fault in verdict.clauses],
            "description": f"its work cannot be cut shorter, and it {verdict.explained(verdict.waived)}",
        }
        for duty, verdict in zip(duties, verdicts, strict=True)
        if verdict.waived
    ]


def price_figures(solution: Solution) -> list[dict[str, Any]] | None:
    if solution.clause_prices is None:
        return None
    return [
        {"clause": clause, "change": change, "saving": None if gain is None else round(gain, 2)}
        for clause, change, gain in solution.clause_prices
    ]


def why_unmet(solution: Solution) -> list[str]:
    """For a solution that misses a hard limit on the whole schedule."""
    if solution.causes is None:
        return ["No clause was shown to stand in the way, so a longer search may meet the limits."]
    if (miss := solution.miss) is None:
        return ["The limits seem out of reach even with fractions of duties. More time would show the clause at fault."]
    causes = [effect for effect in solution.causes if effect.gain][:_MOST_CAUSES]
    sentences = [f"Even with fractions of duties, the limits are missed by about {miss:.1f} duties."]
    for clause, change, gain in causes:
        left = miss - (gain or 0)
        outcome = "would bring them within reach" if left < 0.1 else f"would leave a miss of about {left:.1f}"
        sentences.append(f"Easing {clause} ({change}) {outcome}.")
    if untried := sum(effect.gain is None for effect in solution.causes):
        sentences.append(f"The time did not suffice to try {untried} of {len(solution.causes)} clauses.")
    elif not causes:
        sentences.append("Easing any one clause on duties does not change that.")
    return sentences
