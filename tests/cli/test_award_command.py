from pathlib import Path

LINES = "line_id,day,duty_id,start_time,end_time,paid_minutes\na,monday,e,6:00,14:00,480\nb,monday,l,15:00,23:00,480\n"


def test_lines_are_awarded_edited_and_checked(cli):
    Path("lines.csv").write_text(LINES)
    Path("drivers.csv").write_text("Employee ID;Seniority;Shift\nE1;1;late\nE2;2;\n")
    assert cli("award", "lines.csv", "drivers.csv", "--dates", "2026-06-08..2026-06-09", "--format", "csv").code == 0
    assert Path("awards/employee_run_dates.txt").read_text().split()[1:] == [
        "20260608,weekday,e,E2",
        "20260608,weekday,l,E1",
    ]
    assert cli("check", "lines.csv", "awards").code == 0
    assignments = Path("awards/assignments.csv")
    assignments.write_text(assignments.read_text().replace("E2", "E1"))
    done = cli("check", "lines.csv", "awards")
    assert (done.code, "E1 has both e and l on 2026-06-08" in done.out) == (3, True)
