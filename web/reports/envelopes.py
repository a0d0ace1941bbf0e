"""The chart of a zone's spectrum envelopes."""

from core.model.campaign_results import Series
from storage.readings import Store
from web import charts


def envelope_chart(store: Store, series: Series) -> charts.Chart | None:
    """A chart of each counted place's median reading, with the zone's median place drawn last."""
    places = [visit.place for visit in series.counted_visits if visit.place]
    if not places:
        return None
    places.sort(key=lambda place: abs((place.result.e_dbuvm or 0) - (series.e_dbuvm or 0)), reverse=True)
    *others, median_place = places
    lines = {f"faint n{number}": store.median_envelope(place) for number, place in enumerate(others)}
    lines["envelope"] = store.median_envelope(median_place)
    return charts.envelope_chart(lines, places[0].setup)
