"""Small files of each kind that users bring, and ways to make and read them."""

import io
import json
import zipfile
from functools import partial

from hypothesis import strategies as st

from core.model.channel import Channel
from dvbfield import Chain
from edge.config.setup import make_setup
from edge.importers.curves import Quantity, read_curve
from edge.importers.traces import TraceOptions, read_trace

UNITS = {1: ("Hz", "Гц"), 10**3: ("kHz", "кГц"), 10**6: ("MHz", "МГц"), 10**9: ("GHz", "ГГц")}
SWEEP = "".join(
    f"2026-01-02, 03:04:05, {mhz}000000, {mhz + 1}000000, 250000.00, 9, -20, -21, -22, -23\n"
    for mhz in (600, 601)
)
POINTS = "".join(f"{mhz},-60.5\n" for mhz in range(600, 606))
TWO_PORT = "600 -30 0 -3 0 -9 0 -30 0\n700 -30 0 -4 0 -9 0 -30 0\n"
PLAN = "name,lat,lon\nХолм,53.9,27.5\nDale,-33.25,-70.125\n"
RING = [[27.5, 53.9], [27.502, 53.9], [27.502, 53.901], [27.5, 53.901], [27.5, 53.9]]
HEADING = "zone,place,role,lat,lon,e_dbuvm,sigma_sp_db\n"
read_loss = partial(read_curve, quantity=Quantity.LOSS)
read_levels = partial(read_trace, stated=TraceOptions())
decibels = st.integers(1, 4000).map(lambda hundredths: hundredths / 100)
curves = st.dictionaries(st.integers(174, 862), decibels, min_size=5, max_size=12)


def in_unit(mhz, unit_hz):
    return mhz * 10**6 // unit_hz if unit_hz <= 10**6 else mhz / 1000


def geojson(*features, **more):
    return json.dumps({"type": "FeatureCollection", "features": features} | more, indent=1).encode()


def feature(name, kind, coordinates):
    return {
        "type": "Feature",
        "properties": {"Name": name},
        "geometry": {"type": kind, "coordinates": coordinates},
    }


def kml(*marks):
    body = "".join(f"<Placemark><name>{name}</name>{shape}</Placemark>\n" for name, shape in marks)
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Folder><name>All</name>\n{body}</Folder></kml>'.encode()


def point(text):
    return f"<Point><coordinates>{text}</coordinates></Point>"


def kmz(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", content)
    return buffer.getvalue()


KML = kml(("<![CDATA[Холм]]>", point("27.5,53.9,0")), ("Dale", point("\n -70.125, -33.25 ")))


def setup_at(mhz, **chain):
    return make_setup(Channel(mhz * 1e6), None, Chain(**chain))
