from pathlib import Path

DUTIES = "day_type,duty_id,start_time,end_time,paid_minutes\nweekday,e,6:00,14:00,480\nweekday,l,15:00,23:00,480\n"


def test_a_roster_is_made_edited_and_checked(cli):
    Path("duties.csv").write_text(DUTIES)
    done = cli("roster", "duties.csv", "--threads", 1)
    assert (done.code, "2  (2 five_day)" in done.out, "6,000.00  (proven; gap 0.00%)" in done.out) == (0, True, True)
    assert cli("check", "duties.csv", "roster").code == 0
    lines = Path("roster/lines.csv")
    lines.write_text(
        lines.read_text().replace("L001,monday,e", "L001,monday,l").replace("L002,monday,l", "L002,monday,e")
    )
    done = cli("check", "duties.csv", lines)
    assert (done.code, "line L001 has 7:00 of rest" in done.out) == (3, True)
    assert cli("check", "duties.csv", "roster", "--date", "2026-06-10").code == 2


def test_bad_input_writes_nothing(cli):
    Path("duties.csv").write_text(DUTIES.replace("6:00", "six"))
    done = cli("roster", "duties.csv")
    assert (done.code, "duties.csv, row 2, column start_time" in done.err, Path("roster").exists()) == (2, True, False)


def test_a_roster_without_line_ids_is_told_what_it_lacks(cli):
    Path("duties.csv").write_text(DUTIES)
    Path("lines.csv").write_text("relief_run,sunday,monday\n1,OFF,e\n")
    done = cli("check", "duties.csv", "lines.csv")
    assert (done.code, "lines.csv has no column 'line_id'" in " ".join(done.err.split())) == (2, True)
    Path("lines.csv").write_text("line_id,montag,dienstag\n1,e,e\n")
    assert "needs the columns day and duty_id" in " ".join(cli("check", "duties.csv", "lines.csv").err.split())


def test_a_bound_that_had_no_time_does_not_pass_for_the_gap(cli):
    Path("duties.csv").write_text(DUTIES)
    assert "the gap is not yet known, at most 20.00%" in cli("roster", "duties.csv", "--time-limit", 0.001).out
    assert "not yet known" in Path("roster/report.html").read_text()
