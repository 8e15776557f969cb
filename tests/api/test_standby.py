"""Work without a vehicle in the reported figures."""

from tests.api.town import NETWORK, RULES, Town


def test_standby_is_paid_but_is_no_platform_time(tmp_path):
    town = Town(tmp_path)
    town.options["network"].write_text(NETWORK + '[[work]]\nid = "standby"\nat = "yard"\nhours = ["19:00", "21:00"]')
    town.options["rules"].write_text(RULES + 'pay.pieces = { of = "platform", per_minute = 1 }')
    result = town.optimize()
    assert result.duties.select("platform_minutes", "cost").rows() == [(260, 620), (260, 620), (0, 340)]
    assert result.summary["platform_hours"] == 8.67
