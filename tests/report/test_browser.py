"""The pages as a user meets them, in headless Chromium."""

from dataclasses import replace

import polars as pl
import pytest

import gtfs_crew
from gtfs_crew.formats.roster.files import report
from gtfs_crew.report import render_comparison, render_report
from tests.api.test_fleets import NETWORK, TOWN
from tests.browser import chromium
from tests.report.shuttle import cut, shuttle, usual_result

MARKUP = "</script><!--<u id=\"x\" onclick='1'>&amp;{{ 1 }}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    """Opens HTML from a file. Any error, complaint of the browser or further request fails the test."""
    page, problems, path = browser.new_page(viewport={"width": 1400, "height": 900}), [], tmp_path / "page.html"
    page.on("pageerror", problems.append)
    page.on("console", problems.append)
    page.on("request", lambda request: request.url == path.as_uri() or problems.append(request.url))
    page.add_init_script("window.print = () => {}")

    def open_page(html):
        path.write_text(html, "utf-8")
        page.goto(path.as_uri())
        return page

    yield open_page
    page.close()
    assert problems == []


def names(page):
    return page.locator(".row .labels > :first-child").all_inner_texts()


def cells(rows):
    return rows.evaluate_all("rows => rows.map(row => [...row.cells].map(cell => cell.textContent).join('|'))")


def test_sorting_and_filtering(show):
    page = show(render_report(usual_result()._tables))
    figures = ["455", "7.6", "1.197", "3", "1,175", "14.89%", "2", "6"]
    assert page.locator("#headline .value").all_inner_texts() == figures
    assert names(page) == ["D1", "D10", "D2"]
    page.get_by_title("Sort by duty").click()
    assert names(page) == ["D1", "D2", "D10"]
    page.get_by_title("Sort by cost").dblclick()
    assert names(page) == ["D1", "D10", "D2"]
    page.get_by_label("Filter by route").select_option("1")
    assert (names(page), page.inner_text("#count")) == (["D1", "D2"], "2 of 3")
    page.get_by_label("Search").fill("RED9")
    assert names(page) == ["D2"]
    page.get_by_label("Search").fill("nowhere")
    assert page.is_visible("#gantt-empty")


def test_bars_lie_under_their_times_at_any_zoom(show):
    page = show(render_report(usual_result()._tables))
    for _ in range(2):
        six, seven = (
            page.locator("#gantt-head .track span", has_text=time).bounding_box() for time in ("06:00", "07:00")
        )
        trip = page.locator(".row .trip").first.bounding_box()
        assert trip["x"] == pytest.approx(six["x"] + six["width"] / 2, abs=1)
        assert trip["width"] == pytest.approx((seven["x"] - six["x"]) * 50 / 60, abs=2)
        page.get_by_label("Zoom in").click()


def test_from_a_duty_to_its_block_and_the_relieving_duty(show):
    page = show(render_report(usual_result()._tables))
    page.locator(".row .trip").nth(1).click()
    assert page.inner_text("#details h2") == "Duty D1"
    assert cells(page.locator("#details .picked")) == ["07:00\N{EN DASH}07:50||Route 1 · red7Zoo → Abbey|red"]
    assert cells(page.locator("#details tfoot tr")) == ["Cost|420.00", "Of it wages|180.00"]
    page.locator("#details [data-block]").first.click()
    assert (page.inner_text("#details h2"), names(page)) == ("Block red", ["red", "blue"])
    assert page.locator(".row .driver").all_inner_texts() == ["D1", "D2", "D10"]
    page.locator("#details [data-duty]").last.click()
    assert page.inner_text("#details h2") == "Duty D2"
    page.press("#gantt", "ArrowUp")
    assert page.inner_text("#details h2") == "Duty D10"
    page.press("#gantt", "Escape")
    assert page.is_hidden("#details")


def test_charts_are_read_with_the_pointer(show):
    page = show(render_report(usual_result()._tables))
    legend = page.locator("[data-chart=day] .legend b")
    assert legend.all_inner_texts()[:2] == ["peak 3 at 07:55", "peak 2 at 06:50"]
    page.locator("[data-chart=day] text", has_text="07:00").hover()
    assert legend.all_inner_texts()[:2] == ["2", "2"]
    assert page.locator("[data-chart=search] .legend b").all_inner_texts()[:2] == ["1,175.00", "1,000.00"]


def test_duty_sheets_print_one_to_a_page(show):
    page = show(render_report(usual_result()._tables))
    page.get_by_label("Filter by route").select_option("1")
    page.click("#print")
    assert page.locator(".sheet h1").all_text_contents() == ["Run D1", "Run D2"]
    assert cells(page.locator(".sheet").last.locator("tbody tr")) == [
        "Sign on||07:55|The Yard|08:05|",
        "Staff car C1||08:05|The Yard|08:20|Mill",
        "Relieve run D1|red|08:20|Mill||",
        "Route 1|red|08:20|Mill|08:50|Zoo",
        "Layover|red|08:50|Zoo|09:00|10 min",
        "Route 1|red|09:00|Zoo|09:50|Abbey",
        "09:20 Mill",
        "Pull in|red|09:50|Abbey|10:00|The Yard",
        "Sign off||10:00|The Yard|10:05|",
    ]
    assert page.pdf().count(b"/Type /Page\n") == 2


def test_changes_and_unassigned_work(show):
    old = usual_result()
    new = cut(shuttle(), {"D1": ("red", range(8)), "D11": ("blue", range(2))}, reference=old)
    page = show(render_report(new._tables))
    assert page.locator("#unassigned tbody td:first-child").all_inner_texts() == ["blue8", "blue8"]
    page.locator("#changes [data-duty=D2]").click()
    assert page.locator(".row .labels > :nth-child(2)").all_inner_texts() == ["changed", "new", "removed", "removed"]
    assert page.locator(".row[aria-selected=true] .before").count() == len(new._tables.reference.duties[-1].work)
    page.locator("#unassigned [data-block]").first.click()
    assert page.locator(".row[aria-selected=true] .uncovered").count() == 2


def test_feed_text_stays_text(show):
    old = usual_result(MARKUP)
    new = cut(shuttle(MARKUP), {"D1": ("red", range(8))}, reference=old)
    for result in (old, new):
        result.summary["input"]["name"] = result.summary["rules"]["name"] = MARKUP
        result.summary["notes"].append(MARKUP)
    comparison = render_comparison(old._tables, new._tables, gtfs_crew.diff(old, new))
    for html in (new._repr_html_(), comparison, render_report(new._tables)):
        page = show(html)
        assert MARKUP in page.inner_text("body")
        assert page.locator("u").count() == 0
    page = show(render_report(old._tables))
    page.locator("#dearest [data-duty]").click()
    page.click("#print")
    assert page.title().startswith(MARKUP)
    assert page.inner_text("#details h2") == f"Duty D10{MARKUP}"
    assert f"Abbey{MARKUP}" in page.text_content("#sheets")
    assert page.locator("u").count() == 0


def test_only_the_rows_in_sight_are_drawn(show):
    small = usual_result()
    copies = pl.DataFrame({"copy": range(2000)})
    tables = {
        name: getattr(small, name).join(copies, how="cross").with_columns(duty_id=pl.format("{}-{}", "duty_id", "copy"))
        for name in ("duties", "events", "pay")
    }
    page = show(render_report(replace(small, **tables)._tables))
    page.get_by_title("Sort by duty").click()
    assert (page.inner_text("#count"), names(page)[0]) == ("6,000 of 6,000", "D1-0")
    page.evaluate("gantt.scrollTop = gantt.scrollHeight")
    page.get_by_title("D10-1999").wait_for()
    page.evaluate("gantt.scrollTop -= 400")
    page.get_by_title("D10-1999").wait_for(state="detached")
    numbers = [int(name.removeprefix("D10-")) for name in names(page)]
    assert numbers == list(range(numbers[0], numbers[-1] + 1))
    assert len(numbers) < 60


def test_the_roster_is_a_grid_that_prints_as_a_bid_sheet(show):
    rows = [("weekday", MARKUP, "6:00", "14:00", 480), ("weekday", "late", "15:00", "23:30", 510)]
    duties = pl.DataFrame(rows, ["day_type", "duty_id", "start_time", "end_time", "paid_minutes"], orient="row")
    page = show(report(gtfs_crew.roster(duties, threads=1)))
    assert page.locator("#headline .value").first.inner_text() == "2"
    assert page.locator(".week tbody tr").first.locator("b").nth(1).inner_text() == MARKUP
    page.fill("#search", "late")
    (line,) = page.locator(".week tbody tr:visible").all_inner_texts()
    assert line.split() == ["L002", *["late", "15:00\N{EN DASH}23:30"] * 5, "Off", "Off", "42:30", "43:45", "15:30"]
    assert not page.get_by_text("Bid by").is_visible()
    page.emulate_media(media="print")
    assert (page.get_by_text("Bid by").is_visible(), page.locator("#cost").is_visible()) == (True, False)


def test_the_lists_print_and_the_map_draws_a_duty(show):
    page = show(render_report(usual_result()._tables))
    page.select_option("#sheet", "Reliefs")
    page.click("#print")
    assert cells(page.locator(".sheet tbody tr")) == ["08:20|Mill|red|1|D1|08:20|D2|by staff car C1"]
    assert sorted(page.locator("#map .plan text").all_text_contents())[1:] == ["Mill", "The Yard"]
    page.select_option("#map-duty", "D2")
    kinds = page.locator("#map .plan .own").evaluate_all("paths => paths.map(path => path.classList[1])")
    assert kinds == ["travel", "trip", "trip", "empty"]
    assert page.evaluate(
        "[...document.querySelectorAll('#gantt-head button')].every(b => b.scrollWidth <= b.clientWidth)"
    )


def test_each_blocks_charge_and_each_chargers_load_are_drawn(show, tmp_path):
    checked = gtfs_crew.check(TOWN, date="2026-06-10", network=NETWORK)
    checked.write(tmp_path / "out", "csv")
    page, fleet = show((tmp_path / "out" / "report.html").read_text("utf-8")), checked.summary["fleet"]
    assert page.locator("#fleet figure").count() == fleet["types"][0]["vehicles"] == 6
    assert page.locator("#fleet figure.short button").all_inner_texts() == ["301"]
    assert page.locator("#fleet .chart > svg").count() == sum(site["kwh"] > 0 for site in fleet["sites"]) == 1
