"""Give the settings another role, if they name one, since it comes before the service's `--role`.

Usage: change_role.py DATA CONFIG post|kit
"""

import sys

from edge.appliance.home import Home
from edge.appliance.station_file import StationFile

if __name__ == "__main__":
    data, config, role = sys.argv[1:]
    station = StationFile(Home.at(data, config))
    if station.settings.device.role not in (None, role):
        with station.changing() as draft:
            draft.put("device", role=role)
