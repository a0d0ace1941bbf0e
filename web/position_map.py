"""A report's map of where an interferer is: the bearings, the ellipse and the transmitters in it."""

from core.method.estimators.ellipses import bearing_lines, outline_of
from core.method.estimators.interferer_position import locate_interferers
from core.model.campaign_results import AssessedZones
from core.model.report import BorderExcerpt
from core.model.triangulation import InterfererPosition
from core.text.language import Language
from web.map_background import add_background
from web.map_drawing import Map
from web.maps import mark_mast, shorten

_SIZE = 680 + 380j
_LEAST_M = 1000
_MOST_ZONES_NAMED = 12


def position_map(position: InterfererPosition, words: Language, border: BorderExcerpt | None = None) -> Map:
    """It is also drawn for bearings that give no position, since it shows why."""
    drawing = _frame(position)
    names = []
    if ellipse := position.ellipse:
        drawing.ellipse = [drawing.at(point) for point in outline_of(ellipse)]
    for bearing, (start, end) in zip(position.bearings, bearing_lines(position), strict=True):
        drawing.ray(drawing.at(start), end, "measured")
        drawing.mark(drawing.at(start), "site wanted")
        if len(position.bearings) <= _MOST_ZONES_NAMED:
            name = shorten(", ".join(bearing.zones))
            names.append((drawing.at(start), f"{name}: {words.angle(bearing.azimuth_deg)}"))
    for transmitter in (position.transmitter, *position.others_inside):
        if transmitter.point:
            names.append(mark_mast(drawing, transmitter, transmitter.point, words))
    if ellipse:
        drawing.mark(drawing.at(ellipse.centre), "position likely")
    for at, name in names:
        drawing.label(at, name, "name")
    add_background(drawing, words, border)
    return drawing


def position_frames(results: AssessedZones) -> list[Map]:
    """The empty frames of these maps in a report."""
    return [_frame(position) for position in locate_interferers(results) if position.has_lines_to_cross]


def _frame(position: InterfererPosition) -> Map:
    starts, ends = zip(*bearing_lines(position), strict=True)
    if ellipse := position.ellipse:
        return Map.around([ellipse.centre, *outline_of(ellipse), *starts], _SIZE, _LEAST_M)
    return Map.around([*starts, *ends], _SIZE, _LEAST_M)
