"""The editor in headless Chromium, with real drags.

A duty costs 100 and its spread in minutes, which may be nine hours. As opened, each of four duties has four trips of an
hour and costs 360. The best schedule gives all of block `red` to one duty, and costs 1,320.
"""

import random
import threading
from contextlib import ExitStack

import pytest

import gtfs_crew
from gtfs_crew.editor.opening import EditOptions, open_session
from gtfs_crew.editor.server import serving
from gtfs_crew.solver.solver import Solver
from tests.api.town import Run, Town
from tests.api.week import MON, TUE, week_town
from tests.browser import chromium
from tests.editor.screen import Screen

RULES = """
schedule.duties = { of = "count", max = 4 }
roster.rest = "12h"

[types.day]
limits.spread.max = "9h"
pay.fixed = { each = 100 }
pay.time = { of = "spread", per_minute = 1 }
"""
BLOCKS = {"red": range(6, 14), "blue": range(8, 12), "green": range(15, 19)}
TRIPS = tuple(
    Run(f"{block[0]}{hour}", 60 * hour, "AB"[number % 2], block)
    for block, hours in BLOCKS.items()
    for number, hour in enumerate(hours)
)
DUTIES = {"D1": "r6 r7 r8 r9", "D2": "r10 r11 r12 r13", "D3": "b8 b9 b10 b11", "D4": "g15 g16 g17 g18"}
OPENED = {"D1": "6-10 red", "D2": "10-14 red", "D3": "8-12 blue", "D4": "15-19 green"}
MINUS = "\N{MINUS SIGN}"


@pytest.fixture(scope="module")
def context():
    with chromium() as browser:
        # The layout is a laptop's. Painting it at half the size takes less time.
        context = browser.new_context(viewport={"width": 1366, "height": 700}, device_scale_factor=0.5)
        context.set_default_timeout(30_000)
        yield context


@pytest.fixture
def town(tmp_path):
    return Town(tmp_path, TRIPS, RULES)


@pytest.fixture
def edit(context, town, tmp_path):
    """Opens the editor. An error in the page, or a request to another address, fails the test."""
    problems, used = [], []

    def open_tab(address):
        # Chromium takes seconds to open a tab, so those of earlier tests serve again.
        used.append(page := context.pages[len(used)] if len(context.pages) > len(used) else context.new_page())
        listeners = {
            "pageerror": lambda error: problems.append(error),
            "console": lambda message: "Failed to load resource" in message.text or problems.append(message.text),
            "request": lambda request: request.url.startswith(address) or problems.append(request.url),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
            stack.callback(page.remove_listener, event, listener)
        stack.callback(page.goto, "about:blank")
        page.goto(address)
        return Screen(page)

    def close():
        stack.close()
        used.clear()

    def open_editor(schedule=DUTIES, town=town, **options):
        schedule = town.by_hand(**schedule) if isinstance(schedule, dict) else schedule
        options = EditOptions(out=tmp_path / "edited", threads=1, **town.options, **options)
        return open_tab(stack.enter_context(serving(open_session(town.feed, schedule, options))))

    with ExitStack() as stack:
        open_editor.tab, open_editor.close = open_tab, close
        yield open_editor
    assert problems == []


def test_targets_light_up_and_an_illegal_drop_names_its_rule_and_is_mended(edit):
    screen = edit()
    assert (screen.work(), screen.total("Cost")) == (OPENED, "1,440.00")
    screen.lift(screen.piece("D2"))
    screen.wait_for(".row.lit")
    assert screen.texts(f"{screen.row('D1')}.lit .labels") == [f"D1 ✓ move 05:50 {MINUS}0:20 {MINUS}120.00"]
    screen.hover(f"{screen.row('D4')}.dim")
    screen.wait_for("#tip .faults", "9:20")
    screen.hover(screen.row("D1"))
    screen.wait_for("#tip", f"Legal · paid {MINUS}0:20 · cost {MINUS}120.00")
    screen.release()
    assert screen.work() == {"D1": "6-14 red", "D3": "8-12 blue", "D4": "15-19 green"}
    assert (screen.total("Cost"), screen.total("Duties"), screen.total("Faults")) == ("1,320.00", "3", "✓ none")

    screen.lift(screen.piece("D3"))
    screen.hover(screen.row("D4"))
    screen.press("Escape")
    screen.release()
    assert screen.work()["D3"] == "8-12 blue"

    screen.press("Control+z")
    screen.drag(screen.piece("D2"), screen.row("D4"))
    assert screen.work()["D4"] == "10-14 red, 15-19 green"
    (fault,) = screen.texts("#panel .faults li")
    assert "spread of 9:20" in fault and "9:00" in fault
    assert (screen.total("Faults"), screen.texts(".row.illegal:has(.flag.fault) .duty")) == ("⚠ 1", ["D4"])
    screen.tab("Faults")
    screen.click("Mend")
    screen.click("Look", ".advice")
    assert screen.texts(".mark.goes") == ["→ D1"]
    assert (screen.total("Cost"), screen.total("Faults")) == ("1,320.00", "✓ none")
    screen.press("Escape")
    assert screen.total("Faults") == "⚠ 1"
    screen.click("Take", ".advice")
    assert screen.work() == {"D1": "6-14 red", "D3": "8-12 blue", "D4": "15-19 green"}


def test_cutting_and_the_three_swaps(edit):
    screen = edit()
    screen.tap(screen.piece("D2"))
    screen.tap(".relief[title='Cut at Arch, 12:00']")
    assert screen.work()["D2"] == "10-12 red, 12-14 red"
    screen.drag(screen.piece("D2", 1), screen.row("D4"))
    assert screen.work() == OPENED | {"D2": "10-12 red", "D4": "12-14 red, 15-19 green"}
    assert screen.total("Cost") == "1,500.00"

    screen.drag(screen.piece("D2"), screen.row("D3"))
    assert (screen.work()["D2"], screen.work()["D3"]) == ("10-12 blue", "8-10 blue, 10-12 red")
    screen.drag(screen.piece("D2"), screen.piece("D4", 1), "Alt")
    assert (screen.work()["D2"], screen.work()["D4"]) == ("15-19 green", "10-12 blue, 12-14 red")
    screen.drag(screen.piece("D4"), screen.row("D3"), "Shift")
    assert (screen.work()["D3"], screen.work()["D4"]) == ("8-12 blue, 12-14 red", "10-12 red")


def test_the_tray_new_duties_and_limits(edit):
    screen = edit()
    screen.tap(screen.piece("D1"), 0.9)
    screen.tap(screen.piece("D1"), 0.9)
    screen.drag(".mark.chosen", "#tray")
    assert screen.work() == OPENED | {"D1": "6-9 red", "open": "9-10 red"}
    assert screen.texts("#tray-count") == ["1 piece, 1:00"]
    screen.drag(screen.piece(None), "#new-duty")
    assert screen.work() == OPENED | {"D1": "6-9 red", "D005": "9-10 red"}
    assert (screen.total("Limits met"), screen.total("Faults")) == ("⚠ 0 of 1", "⚠ 1")
    screen.click("Dissolve")
    screen.drag(screen.piece(None), screen.row("D2"))
    assert screen.work() == OPENED | {"D1": "6-9 red", "D2": "9-14 red"}
    assert screen.total("Limits met") == "1 of 1"
    screen.click("Share out")
    assert screen.work() == {"D1": "6-14 red", "D3": "8-12 blue", "D4": "15-19 green"}

    screen.click("Blocks")
    assert screen.texts("#gantt .labels > span:first-child") == ["red", "blue", "green"]
    assert screen.texts(".bar.driver") == ["D1", "D3", "D4"]


def test_by_keys_alone(edit):
    screen = edit()
    screen.press("?")
    assert "Cut before this trip, or join" in screen.page.inner_text("dialog")
    screen.press("Escape", "/", "r", "1", "2", "Enter")
    assert list(screen.work()) == ["D2"]
    screen.press("/", "Escape", "ArrowRight", ".", ".", ".", "c", "ArrowLeft")
    assert screen.work() == OPENED | {"D2": "10-12 red, 12-14 red"}
    screen.press("m")
    screen.wait_for(".row.lit")
    screen.press("ArrowDown", "Enter")
    assert screen.work() == OPENED | {"D1": "6-12 red", "D2": "12-14 red"}
    screen.press("p", "o", "n")
    assert screen.work() == OPENED | {"D2": "12-14 red", "D005": "10-12 red"}
    screen.press("Control+z", "Control+z", "Control+z", "Control+y")
    assert screen.work()["D1"] == "6-12 red"
    screen.press("6", "Tab", "Enter")
    assert screen.work()["D005"] == "10-12 red"
    assert len(screen.texts("#steps li")) == 4
    screen.click("As opened")
    assert screen.total("Cost") == "1,440.00"


def test_locks_and_pins_bind_edits_and_the_solver(edit):
    screen = edit()
    screen.tap(screen.piece("D3"))
    screen.click("Lock")
    screen.drag(screen.piece("D4"), screen.row("D3"))
    assert (screen.work(), screen.texts("#message")) == (OPENED, ["Duty D3 is locked. Unlock it first."])
    screen.tab("Pins")
    screen.click("Keep apart")
    screen.tap(screen.piece("D1"), 0.1)
    screen.tap(screen.piece("D2"), 0.9)
    (pin,) = screen.texts("#pins .plain")
    assert "r6" in pin and "r13" in pin and screen.page.locator(".mark.pinned").count() == 2
    screen.drag(screen.piece("D2"), screen.row("D1"))
    assert (screen.total("Cost"), screen.total("Faults")) == ("1,320.00", "⚠ 1")
    assert screen.texts(".row.illegal:has(.flag.fault) .duty") == ["D1"]
    screen.press("r")
    screen.click("Take the changes")
    assert (screen.total("Faults"), screen.work()["D3"]) == ("✓ none", "8-12 blue")
    assert "6-14 red" not in screen.work().values()

    screen.tab("Pins")
    screen.click("Remove")
    screen.click("Forbid a relief")
    screen.tap(screen.piece("D3"), 0.6)
    screen.tap(screen.piece("D4"))
    screen.press("k")
    screen.tap(screen.piece("D3"), 0.1)
    screen.tap(screen.piece("D3"), 0.9)
    assert [("b10" in pin, "b11" in pin) for pin in screen.texts("#pins .plain")] == [(True, False), (False, True)]


def test_reoptimising_and_a_what_if_show_their_changes_before_they_are_taken(edit):
    screen = edit()
    for duty in ("D3", "D4"):
        screen.tap(f"{screen.row(duty)} .tick")
    screen.tab("Optimise")
    screen.click("Re-optimise 2 duties")
    screen.wait_for("#banner", "No duty would change")
    screen.click("Close")
    screen.click("Re-optimise all that is not locked")
    screen.wait_for("#comparison")
    assert screen.texts("#comparison tbody tr")[0].startswith("Cost 1,440.00 1,320.00")
    assert {"D1", "D2"} <= set(screen.texts("#gantt .duty b")) and "D3" not in screen.texts("#gantt .duty b")
    screen.click("Discard")
    assert screen.work() == OPENED
    screen.click("Untick")
    screen.press("r")
    screen.click("Take the changes")
    assert (screen.total("Cost"), screen.total("Proven gap")) == ("1,320.00", "0.00%")
    assert screen.work() == {"D1": "6-14 red", "D3": "8-12 blue", "D4": "15-19 green"}
    screen.click("Undo")
    assert (screen.work(), screen.total("Proven gap")) == (OPENED, "8.33%")

    screen.click("Redo")
    screen.tab("What if")
    field = screen.page.locator("[name$='limits.spread.max']")
    field.fill("soon")
    screen.press("Enter")
    assert "soon" in screen.page.inner_text("#message.warning")
    field.fill("5h")
    screen.press("Enter")
    (broken,) = screen.texts("#broken > li")
    assert broken.startswith("D1") and "8:20" in broken and "5:00" in broken
    screen.click("Re-optimise under these rules")
    screen.wait_for("#range")
    assert "Proven: the change costs" in screen.page.inner_text("#range") and "120" in screen.page.inner_text("#range")
    screen.click("Take the changes")
    assert (screen.total("Cost"), screen.total("Duties")) == ("1,440.00", "4")
    assert "rules changed" in screen.page.inner_text("#date")


def test_a_first_cut_is_watched_and_can_be_stopped(edit, monkeypatch):
    stopped, solve, stop = threading.Event(), Solver.solve, Solver.stop

    def slow(self, *arguments, **options):
        solution = solve(self, *arguments, **options)
        assert stopped.wait(120)
        return solution

    monkeypatch.setattr(Solver, "solve", slow)
    monkeypatch.setattr(Solver, "stop", lambda self: (stopped.set(), stop(self)))
    screen = edit(None)
    screen.wait_for("#banner:has(progress:visible)", "Cutting duties")
    screen.wait_for("[data-total=Cost]", "1,320.00")
    screen.click("Stop")
    screen.wait_for("#message", "The duties are cut")
    assert sorted(screen.work().values()) == ["15-19 green", "6-14 red", "8-12 blue"]


def test_work_outlasts_the_server_and_two_tabs_do_not_overwrite_each_other(edit):
    first = edit()
    second = edit.tab(first.page.url)
    # The second tab does not hear of the first one's edit in time.
    polled = second.page.evaluate("fetch('api/state').then((answer) => answer.text())")
    second.page.route("**/api/state", lambda route: route.fulfill(body=polled))
    second.page.on("request", lambda request: request.url.endswith("/edit") and second.page.unroute("**/api/state"))
    first.drag(first.piece("D2"), first.row("D1"))
    second.drag(second.piece("D2"), "#tray")
    second.wait_for("#message", "Another tab has changed")
    assert second.work() == first.work() == {"D1": "6-14 red", "D3": "8-12 blue", "D4": "15-19 green"}
    second.drag(second.piece("D4"), "#tray")
    first.wait_for("#message", "Another tab has changed")
    assert first.work()["open"] == "15-19 green"

    edit.close()
    again = edit()
    assert again.work()["open"] == "15-19 green"
    again.press("Control+z", "Control+z")
    assert again.work() == OPENED


def test_after_seeded_edits_the_figures_are_those_of_check(edit, town, tmp_path):
    screen, rng = edit(), random.Random(1)
    for _ in range(4):
        pieces, rows = (screen.page.locator(own).count() for own in ("#day .piece", "#gantt .row"))
        piece, across = f"#day .piece >> nth={rng.randrange(pieces)}", rng.uniform(0.1, 0.9)
        for _ in range(rng.choice([1, 2, 2])):
            screen.tap(piece, across)
        target = rng.choice([*(f"#gantt .row >> nth={row}" for row in range(rows)), "#tray", "#new-duty"])
        screen.drag(".mark.chosen", target, rng.choice([None, None, "Shift", "Alt"]))
        screen.press(*rng.choice([(), (), (), ("Control+z",)]))
    screen.save()
    checked = town.check(tmp_path / "edited")
    summary, shown = checked.summary, [screen.total(name) for name in ("Cost", "Wages", "Paid hours", "Duties")]
    assert shown == [
        *(f"{summary[key]:,.2f}" for key in ("cost", "wages")),
        f"{summary['paid_hours']:.1f}",
        str(summary["duties"]),
    ]
    assert screen.total("Faults") == (f"⚠ {checked.faults.height}" if checked.faults.height else "✓ none")
    costs = dict(zip(screen.texts(".duty b"), screen.texts("#gantt .row .labels > :last-child"), strict=True))
    assert costs == {duty: f"{cost:,.2f}" for duty, cost in checked.duties["duty_id", "cost"].rows()}
    assert set(screen.texts(".illegal .duty b")) == set(checked.duties.filter(legal=False)["duty_id"])
    assert screen.work() != OPENED and checked.faults.height


def test_the_original_is_replaced_only_when_told_and_text_stays_text(edit, tmp_path):
    markup = "<u onclick='1'>&amp;"
    town, original = Town(tmp_path / "odd", TRIPS, RULES, name_of_b=markup), tmp_path / "original"
    town.check(town.by_hand(**DUTIES | {"D4": "g15 g16", "<u>5": "g17 g18"})).write(original, "csv")
    screen = edit(original, town)
    screen.drag(screen.piece("<u>5"), screen.row("D4"))
    assert markup in screen.page.inner_text("#panel") and "<u>5" in screen.page.inner_text("#message")
    assert screen.page.locator("u").count() == 0
    screen.save()
    assert [town.check(folder).duties.height for folder in (original, tmp_path / "edited")] == [5, 4]
    screen.click("Save")
    screen.page.get_by_label("Replace the original").check()
    screen.click("Save", "dialog")
    assert town.check(original).duties.height == 4


def test_days_of_a_folder_and_the_lines_of_the_week(edit, tmp_path):
    town = week_town(tmp_path / "week", {"1100000": tuple(t for t in TRIPS if t.block != "red")}, rules=RULES)
    days = gtfs_crew.optimize_days(town.feed, f"{MON}..{TUE}", threads=1, **town.options)
    days.write(tmp_path / "days", "csv")
    gtfs_crew.roster(tmp_path / "days", threads=1).write(tmp_path / "lines")
    screen = edit(tmp_path / "days", town, roster=tmp_path / "lines")
    screen.press("]")
    screen.drag(screen.piece("WK002"), "#tray")
    assert screen.texts("#days option") == ["Mon 8 Jun 2026", "Tue 9 Jun 2026 •"]
    screen.press("[")
    assert "open" not in screen.work()
    screen.press("]", "e", "[")
    assert screen.work()["open"] == "15-19 green"
    screen.press("Control+z", "Control+z")
    assert (screen.page.input_value("#days"), "open" in screen.work()) == ("Tue 9 Jun 2026", False)

    def square(line, weekday):
        return f"[data-line={line}] [data-weekday='{weekday}']"

    screen.click("Week")
    assert screen.texts("#grid .square b") == ["WK001", "WK001", "WK002", "WK002"]
    screen.lift(square("L001", 1))
    screen.hover(square("L002", 1))
    screen.wait_for("#tip", "Legal")
    screen.release()
    assert screen.texts("#grid .square b") == ["WK001", "WK002", "WK002", "WK001"]
    screen.drag(square("L001", 0), "#spare")
    assert (screen.texts("#spare .square b"), screen.total("In no line")) == (["WK001"], "1")
    screen.press("m", "Shift+ArrowDown", "Enter")
    assert (screen.texts("#grid .square b")[0], screen.total("In no line")) == ("WK001", "0")
    screen.save()
    assert "edited" in screen.page.inner_text("#message")


def test_repairing_the_day(edit):
    screen = edit()
    screen.click("Repair the day")
    screen.page.get_by_label("HH:MM").fill("07:30")
    screen.tap(screen.piece("D2"))
    screen.click("+ Absent")
    screen.tap(screen.piece("D4"), 0.9)
    screen.tap(screen.piece("D4"), 0.9)
    screen.click("+ Late")
    screen.page.keyboard.type("10")
    screen.click("+ Cut short")
    screen.page.get_by_label("Trip", exact=True).last.fill("b11")
    screen.page.get_by_label("(last stop)").fill("M")
    screen.press("Enter")
    assert {"D1", "D2", "D4"} <= set(screen.texts("#gantt .duty b"))
    assert any("D1" in line for line in screen.texts("#instructions li"))
    screen.click("Take this plan")
    assert (set(screen.work()), screen.total("Faults")) == ({"D1", "D3", "D4"}, "✓ none")
    assert "11:30" in screen.page.inner_text("#instructions")
    assert "19:20" in screen.page.get_attribute(screen.piece("D4"), "title")
    assert "repaired at 07:30" in screen.page.inner_text("#date")
    screen.drag(screen.piece("D4"), "#tray")
    assert "changed by hand" in screen.texts("#instructions li")[-1]
    screen.press("Control+z", "Control+z")
    assert (screen.work(), screen.page.locator(".past").count()) == (OPENED, 0)
