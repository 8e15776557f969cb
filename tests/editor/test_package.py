"""The page needs nothing but the installed package. The benchmark `editor` runs it from a real wheel."""

import re
import tomllib

from tests.api.town import ROOT


def test_each_file_that_the_page_loads_is_served_and_goes_into_the_wheel(tab):
    patterns = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-data"]["*"]
    packages = [ROOT / "gtfs_crew" / name for name in ("editor", "report")]
    shipped = {path.read_bytes() for package in packages for pattern in patterns for path in package.glob(pattern)}
    addresses = [tab.client.base_url]
    for address in addresses:
        response = tab.client.get(address)
        assert response.status_code == 200 and response.content in shipped, address
        for name in re.findall(r"""(?:src=|href=|from |^import )"([^"]+)";?[> \n]""", response.text, re.MULTILINE):
            if (own := address.join(name)) not in addresses:
                assert str(own).startswith(str(tab.client.base_url))
                addresses.append(own)
    scripts = {path.name for path in packages[0].glob("static/*.js")}
    assert scripts | {"chart.js", "gantt.css"} <= {own.path.rpartition("/")[2] for own in addresses}
