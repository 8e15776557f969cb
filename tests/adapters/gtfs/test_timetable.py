"""Which trips run, and when."""

from datetime import date

import pytest

from gtfs_crew.model.errors import InputError
from gtfs_crew.sources import load_workload, service_calendar
from tests.adapters.feeds import CALENDAR, STOP_TIMES, STOPS, blocks, load, noted, spans, tables, write_folder

FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
DATES = "service_id,date,exception_type\n"
TRIP = "t A 8:00 B 8:20"


def test_times_after_midnight_wrapped_or_blank(tmp_path):
    feed = tables("late A 24:30 B 52:00", "wrapped A 22:30 B 02:15", "blank A 9:00 B - C 10:00", "nil A 8:00 B 8:00")
    workload = load(tmp_path, feed)
    assert spans(workload) == [
        ("nil", "08:00", "08:00"),
        ("blank", "09:00", "10:00"),
        ("wrapped", "22:30", "26:15"),
        ("late", "24:30", "52:00"),
    ]
    assert noted(workload, "wrap at midnight, in 1 trip: wrapped")


def test_a_trip_runs_from_its_first_departure_to_its_last_arrival(tmp_path):
    rows = "t,10:00:00,10:10:00,B,10\nt,8:50:00,9:00:00,A,9\nu,11:00:00,,A,1\nu,,12:00:00,B,2\nstray,1:00:00,,A,1\n"
    workload = load(tmp_path, tables("t", "u", stop_times=STOP_TIMES + rows))
    assert spans(workload) == [("t", "09:00", "10:00"), ("u", "11:00", "12:00")]
    assert noted(workload, "not in trips.txt were skipped: stray")


def test_broken_trips_are_listed_with_the_reason(tmp_path):
    feed = tables(TRIP, "empty", "single A 8:00", "open A 8:00 B -", "back A 9:00 B 8:00", "flex A 8:00")
    feed["stop_times"] = feed["stop_times"].replace("\n", ",start_pickup_drop_off_window\n", 1) + "flex,,,,9,8:00:00\n"
    workload = load(tmp_path, feed)
    assert [trip.id for trip in workload.trips] == ["t"]
    assert {trip.trip_id: trip.reason for trip in workload.left_out} == {
        "back": "it ends at 08:00:00, before it starts at 09:00:00",
        "empty": "it has no rows in stop_times.txt",
        "flex": "it runs on demand (GTFS-Flex) and has no fixed times, so it is out of scope",
        "open": "its last stop has no time in stop_times.txt",
        "single": "it has only one stop in stop_times.txt",
    }


def test_frequencies_end_before_their_end_time(tmp_path):
    workload = load(tmp_path, tables("t A 9:00 B 9:20", frequencies=FREQUENCIES + "t,6:00:00,7:00:00,1800,\n"))
    assert spans(workload) == [("t", "06:00", "06:20"), ("t", "06:30", "06:50")]
    assert [task.id for task in workload.tasks] == ["t@06:00:00", "t@06:30:00"]
    assert noted(workload, "nominal")


@pytest.mark.parametrize(("headway", "vehicles"), [(600, 4), (1800, 1)])
def test_frequencies_keep_their_block_only_if_one_vehicle_can_run_it(tmp_path, headway, vehicles):
    feed = tables("t A 9:00 A 9:30 block=x", frequencies=FREQUENCIES + f"t,6:00:00,8:00:00,{headway},1\n")
    assert [block.id for block in load(tmp_path, feed).blocks] == ["x", "x_2", "x_3", "x_4"][:vehicles]


def test_ids_are_text(tmp_path):
    ids = ["007", "7", "1.10", "1.1", "1E2", "NA", "null"]
    feed = tables(*(f"{name} NA 8:0{n} B 9:00 block={name}" for n, name in enumerate(ids)), stops=STOPS + "NA,,50,11,")
    workload = load(tmp_path, feed)
    assert blocks(workload) == [block.id for block in workload.blocks] == ids


def test_exceptions_change_the_weekly_pattern(tmp_path):
    feed = tables(
        "t A 8:00 B 9:00 block=x",
        "h A 8:00 B 9:00 block=x service=H",
        calendar=CALENDAR + "S,1,1,1,1,1,0,0,20260608,20260611\n",
        calendar_dates=DATES + "S,20260610,2\nH,20260610,1\nunused,20260613,1\n",
    )
    assert blocks(load(tmp_path, feed)) == ["h"]
    assert service_calendar(tmp_path) == {date(2026, 6, day): {"H" if day == 10 else "S"} for day in range(8, 12)}


def test_calendar_dates_alone(tmp_path):
    feed = tables(TRIP, calendar=None, calendar_dates=DATES + "S,20260613,1\n")
    assert load(tmp_path, feed, date=None).service_date == date(2026, 6, 13)


def test_the_typical_day_is_no_holiday_and_not_in_a_thin_tail(tmp_path):
    feed = tables(
        *(f"t{n} A 8:0{n} B 9:00" for n in range(3)),
        "ferry A 8:00 B 9:00 service=F",
        calendar=CALENDAR + "S,1,1,1,1,1,0,0,20260601,20260630\nF,1,1,1,1,1,1,1,00010101,99991231\n",
        calendar_dates=DATES + "S,20260603,2\n",
    )
    assert load(tmp_path, feed, date=None).service_date == date(2026, 6, 10)


@pytest.mark.parametrize(
    ("feed", "options", "message"),
    [
        (tables(TRIP), {"date": "2026-06-14"}, "Sunday 2026-06-14. The nearest date with service is Monday 2026-06-15"),
        (tables(TRIP), {"date": "2030-01-01"}, "nearest date with service is Thursday 2026-12-31"),
        (tables(TRIP), {"date": "06/10/2026"}, "could be 2026-06-10 or 2026-10-06"),
        (tables(TRIP), {"routes": "Rde"}, "'Rde' is not among the feed's routes. Did you mean 'Red'"),
        (tables(TRIP), {"modes": "tram"}, "no trip of the selected"),
        (tables(TRIP), {"garages": "north"}, "no garage 'north'.* garage-stop-a"),
        (tables(TRIP, stops=None), {}, "no stops.txt"),
        (tables(TRIP, calendar=None), {}, "no calendar.txt or calendar_dates.txt"),
        (tables(TRIP, calendar=CALENDAR), {}, "no trip runs on any date"),
        (tables(TRIP, trips="trip_id,route_id\nt,R\n"), {}, "trips.txt has no column 'service_id'"),
        (tables(TRIP + " route=X"), {}, "trips.txt, row 2, column route_id: 'X' is not in routes.txt"),
        (tables(TRIP, "u A 9:00 B 9:20 service=s"), {}, "row 3, column service_id: 's' is spelt 'S'"),
        (tables("t A 8:00 Z 8:20"), {}, "stop_times.txt, row 3, column stop_id: 'Z' is not in stops.txt"),
        (tables("t A 8:00 B 8:75"), {}, "stop_times.txt, row 3, column arrival_time: '8:75:00' is not a time"),
        (tables("t A 8:00 Z 8:20", stops=STOPS + "Z,,,,"), {}, "stops.txt, row 7.*'Z' has no coordinates"),
        (tables("t A 8:00 Z 8:20", stops=STOPS + "Z,,0,0,"), {}, "'Z' has no coordinates"),
        (tables("t A 8:00"), {}, "no trip of 2026-06-10 can be driven"),
        (tables(TRIP, frequencies=FREQUENCIES + "t,6:00:00,7:00:00,0,"), {}, "headway_secs: '0' is too small"),
        (tables(TRIP, frequencies=FREQUENCIES + "t,0:00:00,700:00:00,1,"), {}, "2,520,000 trips.*limit is 1,000,000"),
    ],
)
def test_bad_input_is_explained(tmp_path, feed, options, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, feed, **options)


def test_what_is_no_source(tmp_path):
    sources = {"does not exist": tmp_path / "feed.zip", "is no source": 5, "no trips.txt": write_folder(tmp_path, {})}
    sources |= {
        "~nobody-feed.zip does not exist": "~nobody-feed.zip",
        "empty text": "",
        "an address": "s3://x/a.zip",
    }
    for message, source in sources.items():
        with pytest.raises(InputError, match=message):
            load_workload(source)


def test_a_trip_that_deviates_on_demand_between_timed_terminals_is_driven(tmp_path):
    header = STOP_TIMES.replace("\n", ",start_pickup_drop_off_window\n")
    rows = "t,8:00:00,8:00:00,A,1,\nt,,,,2,8:00:00\nt,8:40:00,8:40:00,B,3,\n"
    assert spans(load(tmp_path, tables("t", stop_times=header + rows))) == [("t", "08:00", "08:40")]


def test_frequencies_that_give_no_departure_are_pointed_out(tmp_path):
    periods = "t,6:00:00,6:30:00,1800,\nt,7:00:00,7:00:00,600,\ntypo,8:00:00,9:00:00,600,\n"
    workload = load(tmp_path, tables(TRIP, frequencies=FREQUENCIES + periods))
    assert spans(workload) == [("t", "06:00", "06:20")]
    assert noted(workload, "give no departure: trips t.")
    assert noted(workload, "Frequencies of 1 trip not in trips.txt were skipped: typo")


@pytest.mark.parametrize(("route", "typical"), [("R", date(2026, 6, 17)), ("Q", date(2026, 6, 10))])
def test_a_day_on_which_two_timetables_of_the_same_routes_overlap_is_not_typical(tmp_path, route, typical):
    calendar = CALENDAR + "S,1,1,1,1,1,0,0,20260601,20260616\nN,1,1,1,1,1,0,0,20260610,20260731\n"
    feed = tables(TRIP, f"u A 8:00 B 8:20 service=N route={route}", calendar=calendar)
    assert load(tmp_path, feed, date=None).service_date == typical
    assert noted(load(tmp_path, feed), "of 1 trip, such as t (S) and u (N)") == (route == "R")


def test_the_tables_of_a_feed_share_their_code_page(tmp_path):
    """By itself, the id of the route looks Greek."""
    routes = "route_id,route_type,route_long_name\nЦУМ,3,Автовокзал\n"  # noqa: RUF001
    feed = tables(TRIP + " route=ЦУМ", routes=routes, agency="agency_name\nЦУМ\n")  # noqa: RUF001
    workload = load(tmp_path, {name: text.encode("cp1251") for name, text in feed.items()})
    assert [(trip.route_id, trip.route_name) for trip in workload.trips] == [("ЦУМ", "Автовокзал")]
    assert noted(workload, "read agency as cp1251, routes as cp1251, trips as cp1251")


@pytest.mark.parametrize(
    ("others", "note"),
    [
        ({"calendar_dates": DATES + "s,20260610,2\n"}, "may be misspelt: 's' (not 'S')"),
        ({"stops": STOPS.replace("50.000,10,", "50.000,10,hall")}, "was ignored for the stops A."),
        ({"transfers": "from_trip_id,to_trip_id,transfer_type\nt,U,4\n"}, "not in trips.txt were skipped: U."),
    ],
)
def test_a_broken_reference_that_can_be_passed_over_is_pointed_out(tmp_path, others, note):
    assert noted(load(tmp_path, tables(TRIP, **others)), note)
