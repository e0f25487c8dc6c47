"""The sections of a plan's report, and of a check's. At any size they are a few dozen lines in a terminal."""

from collections.abc import Iterator

from instances.caveats import rest_rests_on, rests_on
from instances.clock import idle_delays
from instances.electric.doubts import electric_doubts
from instances.mine import Instance
from instances.plan import Plan
from instances.result import Check, Result
from instances.result.rest import Rest
from instances.situation import Situation
from minehaul.formats import counted
from minehaul.reports import limits
from minehaul.reports.electric import section as electric
from minehaul.reports.known import as_solved
from minehaul.reports.network import carbon
from minehaul.reports.plan import decisions, diagnosis, drivers, graphics, measures, tables, wording
from minehaul.reports.plan import rest as rest_of_shift
from minehaul.reports.plan.baseline import against
from minehaul.reports.plan.lineup import MOST_LOADS, LineUp
from minehaul.reports.plan.work import Work
from minehaul.reports.rendering.blocks import Block, Cautions, Facts, Notes, Section, Verdict, only
from minehaul.reports.rendering.tables import EVERYWHERE, PAGE, TERMINAL, WORKBOOK
from minehaul.reports.report import Report

_MOST_VIOLATIONS = 200
_AS_PLANNED = "The figures below count every planned load, unless they mention queues."


def plan_report(instance: Instance, result: Result, baseline: Plan | None = None) -> Report:
    """A result with no plan has a report too, so that no older file is taken for it."""
    mine = as_solved(instance, result)
    work = Work(mine, result)
    line_up = LineUp(work)
    return Report(
        mine.name,
        verdict_of(mine, result),
        lambda: _sections(mine, work, line_up, baseline),
        result.to_dict,
        csv=lambda: tables.dispatch(work),
        subject="The rest of the shift" if result.rest else "Haulage plan",
        footer=wording.footer(mine, wording.how_checked(mine, result)),
        assumed=bool(result.assumed),
        handouts=line_up.handouts,
    )


def verdict_of(mine: Instance, result: Result) -> Verdict:
    """What is claimed of a solve, or of the rest of a shift."""
    status = "no_plan" if wording.falls_short(result) else result.status
    stop = [wording.stop(result)]
    if result.rest:
        return Verdict(rest_of_shift.headline(result), rest_of_shift.claim(result), stop, status)
    return Verdict(wording.headline(result), wording.claim(mine, result), stop, status)


def opening(mine: Instance, result: Result, cautions: Cautions) -> Iterator[Block]:
    """What stands under the verdict. Only a page has the cautions here; the other media end with them."""
    yield wording.assumptions(result.rests_on, result.settings)
    yield only(PAGE, [cautions])
    yield from diagnosis.explanation(mine, result)


def _sections(mine: Instance, work: Work, line_up: LineUp, baseline: Plan | None) -> Iterator[Block]:
    result = work.result
    is_drawn = result.plan is not None and result.rest is None
    in_words = ~PAGE if is_drawn else EVERYWHERE  # a page draws a whole shift's totals and limits
    notes = list(result.notes)
    if line_up.is_wanted and not line_up.exists:
        notes.append(f"A plan of more than {MOST_LOADS:,} loads is not simulated, so it has no line-up.")
    cautions = wording.cautions(result.warnings, result.assumed, notes)
    yield from opening(mine, result, cautions)
    if result.rest:
        yield only(~PAGE, [rest_of_shift.calls(result)])
    yield only(WORKBOOK, tables.loads(work))
    yield only(TERMINAL, line_up.in_terminal())
    if line_up.exists:
        yield Section("plan", "", [_AS_PLANNED], style="keyed")

    trucks = round(sum(use.used for use in result.usage if use.kind == "fleet"))
    totals = [*wording.shift(mine), *rest_of_shift.standing(mine, result)]
    totals += [*wording.totals(mine, result, trucks), *drivers.facts(mine, result.plan)]
    played = work.electric_shift if is_drawn and line_up.exists else None
    usual = [
        *measures.energy(result),
        *(electric.facts(played) if played else ()),
        *measures.strip_ratio(work),
    ]
    proof = rest_of_shift.outlook(result) if result.rest else wording.proof(mine, result)
    shovels = decisions.shovels(mine, result, result.plan)
    yield only(in_words, [shovels, Facts("", totals + measures.unit_cost(work) + usual + proof)])
    if is_drawn:
        yield Section("totals", "", [graphics.totals(mine, result), Facts("", usual + proof), shovels], PAGE)
    yield Section("decisions", "", decisions.tables(result))
    yield Section("baseline", "", against(mine, result, baseline), style="whole")
    yield Section("moves", "", tables.moves(result))

    bottlenecks = diagnosis.bottlenecks(mine, result)
    if is_drawn and work.routes:
        yield only(PAGE, graphics.sections(work, bottlenecks))
    if played:
        yield electric.section(played)
    if result.plan is not None:
        yield Section("routes", "", tables.routes(work))
        if is_drawn:
            yield only(WORKBOOK, tables.sites(work))
        yield only(in_words, limits.tables(result.usage))
    if is_drawn:
        yield only(WORKBOOK, tables.costs(work))
    if result.traffic and result.plan:
        yield carbon.section(mine, result.plan, result.traffic)
    yield only(~PAGE, [bottlenecks, cautions])


def check_sections(mine: Instance, plan: Plan, account: Check, rest: Rest | None = None) -> Iterator[Block]:
    """The rules that a plan breaks, and its figures."""
    yield from check_opening(mine, plan, account, rest)
    totals = wording.totals(mine, account, account.trucks)
    yield Facts("", totals + measures.energy(account) + drivers.facts(mine, plan))
    yield decisions.shovels(mine, account, plan)
    yield from decisions.tables(account)
    yield from limits.tables(account.usage)
    yield check_cautions(mine)


def check_opening(mine: Instance, plan: Plan, account: Check, rest: Rest | None = None) -> Iterator[Block]:
    """The verdict with the broken rules, and the assumptions."""
    broken = [violation.text for violation in account.violations]
    verdict = f"breaks {counted(len(broken), 'rule')}" if broken else "meets every limit"
    if not account.trucks:
        verdict = f"lists no trucks, and {verdict}"
    if rest:
        verdict += f", with the loads done by {rest.at}"
    heading = f"{mine.name}: the plan {verdict}"
    yield Notes(heading, broken, _MOST_VIOLATIONS) if broken else heading
    sentences = rest_rests_on(Situation(mine, rest), plan) if rest else rests_on(mine, plan)
    yield wording.assumptions(sentences, mine.reading.changes)


def check_cautions(mine: Instance) -> Cautions:
    """What is doubtful in the mine, whatever the plan."""
    return wording.cautions([*idle_delays(mine), *electric_doubts(mine)], mine.assumed)
