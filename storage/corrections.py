"""Corrections to rows and back, and the places that they have judged again."""

import json
from collections.abc import Iterator
from dataclasses import replace

from core.method.rcc.rejudging import Basis, corrected_bases, corrected_reading
from core.method.rcc.verdicts import judge_place
from core.model.campaign import Campaign
from core.model.correction import Correction, ModeFigures
from core.model.reading import Reading
from core.model.results import Place, PlaceResult
from storage import rows
from storage.readings import Store


def correction_row(correction: Correction) -> rows.Row:
    """The columns that a correction adds to its transmitter's row."""
    figures = correction.mode_figures
    packed = json.dumps(vars(figures), sort_keys=True) if figures else None
    return rows.columns_of(correction, without=["position"]) | {"mode_figures": packed}


def correction_from(row: rows.Row, position: int) -> Correction:
    figures = ModeFigures(**json.loads(row["mode_figures"])) if row["mode_figures"] else None
    return rows.record(Correction, row, position=position, mode_figures=figures)


def readings_as_judged(store: Store, place: Place) -> Iterator[Reading]:
    """A place's stored readings, under the setup that it has after any corrections."""
    stored = store.place(place.uuid)
    if stored is None or stored.setup == place.setup:
        return store.each_reading(place.id, envelopes=False)
    needs_envelopes = stored.setup.bandwidth_hz != place.setup.bandwidth_hz
    readings = store.each_reading(place.id, envelopes=needs_envelopes)
    return (corrected_reading(reading, stored.setup, place.setup) for reading in readings)


class Rejudger:
    """Judges a campaign's corrected places again. A finished place never changes, so it keeps the results."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._results: dict[tuple[str, Basis], PlaceResult] = {}

    def rejudged(self, campaign: Campaign) -> Campaign:
        if not campaign.corrections:
            return campaign
        places = [self._on_basis(place, basis) for place, basis in corrected_bases(campaign).items()]
        return replace(campaign, rejudged=tuple(places))

    def _on_basis(self, stored: Place, basis: Basis) -> Place:
        place, key = replace(stored, setup=basis.setup), (stored.uuid, basis)
        if key not in self._results:
            readings = list(readings_as_judged(self._store, place))
            self._results[key] = judge_place(readings, basis.setup, basis.signals)
        return replace(place, result=self._results[key])
