"""Which measures the rules refer to."""

from dataclasses import replace

from .model import DutyType, Limit, Quota, Range, Rules, Sum, Term


def variants(rules: Rules) -> list[DutyType]:
    """The duty types, and their exceptions."""
    return [variant for duty_type in rules.types for variant in (duty_type, duty_type.exception) if variant]


def tests_of(duty_type: DutyType) -> list[Range]:
    """The tests in the conditions of the type's rules, each once."""
    rules: list[Limit | Term | Quota] = [*duty_type.limits, *duty_type.terms, *duty_type.quotas]
    return list(dict.fromkeys(test for rule in rules for test in rule.only_if))


def measures_of(duty_type: DutyType) -> set[str]:
    rules: list[Limit | Term | Range] = [*duty_type.limits, *duty_type.terms, *tests_of(duty_type)]
    return {rule.measure for rule in rules} | {quota.when for quota in duty_type.quotas}


def mean_measures(rules: Rules) -> list[str]:
    """The measures whose mean the schedule's limits bound, each once."""
    return list(dict.fromkeys(limit.mean_of for limit in rules.schedule_limits if limit.mean_of))


def measures_in_use(rules: Rules) -> set[str]:
    tested = (test.measure for limit in rules.schedule_limits for test in limit.only_if)
    summed = (name for measure in rules.measures if isinstance(measure, Sum) for name, _ in measure.parts)
    return {*tested, *summed, *mean_measures(rules)}.union(*map(measures_of, variants(rules)))


def less_is_better(rules: Rules, measure: str) -> bool:
    """Whether less of a measure can make no duty dearer or illegal, and matters to no limit on the schedule."""

    def without_plain_uses(duty_type: DutyType) -> DutyType:
        # Upper limits and pay for more are moved to another measure, so that their conditions still count as uses.
        limits = (replace(own, measure="duty") if not own.min else own for own in duty_type.limits)
        terms = (replace(own, measure="duty") if own.under is None else own for own in duty_type.terms)
        return replace(duty_type, limits=tuple(limits), terms=tuple(terms), exception=None)

    return measure not in measures_in_use(replace(rules, types=tuple(map(without_plain_uses, variants(rules)))))
