"""The method's table 1 for all the sets of instruments in a report."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from core.method.rcc.equipment import check_equipment
from core.model.campaign import Visit
from core.model.campaign_results import AssessedZones
from core.model.equipment import EquipmentItem, EquipmentUse, ItemState
from core.model.instruments import Instruments
from core.model.message import Message
from core.model.position import PHONE
from storage.readings import Store

_NOT_FROM_GNSS = (None, "stated", "recording", PHONE)


@dataclass(frozen=True)
class EquipmentRow:
    """An item, with the numbers of the sets that it holds for. Those are left out if it holds for all."""

    item: EquipmentItem
    sets: list[str]


@dataclass(frozen=True)
class EquipmentTable:
    rows_by_part: dict[Message, list[EquipmentRow]]
    sets_by_instruments: dict[Instruments | None, list[str]]
    has_undated_places: bool

    def names_in(self, state: ItemState) -> dict[Message, list[Message]]:
        """The names of the items that any set has in this state, by instrument."""
        names = {}
        for part, rows in self.rows_by_part.items():
            if in_state := [row.item.name for row in rows if row.item.state == state]:
                names[part] = list(dict.fromkeys(in_state))
        return names

    def count(self, state: ItemState) -> int:
        return sum(map(len, self.names_in(state).values()))


def equipment_table(store: Store, results: AssessedZones) -> EquipmentTable:
    chains = results.chains
    uses = [_use(store, visits) for visits in _visits_by_set(results)]
    checks = [check_equipment(setup, use) for setup, use in zip(chains, uses, strict=True)]
    rows_by_part = {}
    for part in checks[0] if checks else ():
        rows = []
        for item_of_each_set in zip(*(check[part] for check in checks), strict=True):
            rows += _rows(item_of_each_set)
        rows_by_part[Message(f"equipment.{part}")] = rows
    sets_by_instruments = _set_numbers(setup.instruments for setup in chains)
    return EquipmentTable(rows_by_part, sets_by_instruments, any(use.has_undated_places for use in uses))


def _rows(item_of_each_set: tuple[EquipmentItem, ...]) -> list[EquipmentRow]:
    sets_by_item = _set_numbers(item_of_each_set)
    if len(sets_by_item) == 1:
        return [EquipmentRow(item_of_each_set[0], [])]
    return [EquipmentRow(item, sets) for item, sets in sets_by_item.items()]


def _set_numbers[Value](value_of_each_set: Iterable[Value]) -> dict[Value, list[str]]:
    """The numbers of the sets that have each value."""
    numbers = defaultdict[Value, list[str]](list)
    for number, value in enumerate(value_of_each_set, 1):
        numbers[value].append(str(number))
    return dict(numbers)


def _visits_by_set(results: AssessedZones) -> list[list[Visit]]:
    numbers = {setup: results.chain_number(setup) for setup in results.setups}
    visits_by_set: list[list[Visit]] = [[] for _ in results.chains]
    for visit in results.visits:
        if visit.place:
            visits_by_set[numbers[visit.place.setup] - 1].append(visit)
    return visits_by_set


def _use(store: Store, visits: list[Visit]) -> EquipmentUse:
    days = set()
    has_undated_places = read_echoes = read_gnss = False
    for visit in visits:
        assert visit.place
        setup = visit.place.setup
        last_readings = store.readings(visit.place.id, last=1)
        # A file that holds no time gets the time at which it was read. That is no day of measuring,
        # except in a rehearsal. A table's place has a time only if the table states one.
        is_replayed = any(reading.time_source == "replay" for reading in last_readings)
        if visit.time and (setup.demo or setup.from_table or not is_replayed):
            days.add(visit.time[:10])
        else:
            has_undated_places = True
        read_echoes |= any(signal.echoes is not None for signal in visit.place.result.signals or ())
        read_gnss |= any(reading.fix not in _NOT_FROM_GNSS for reading in last_readings)
    return EquipmentUse(
        days=frozenset(days),
        has_undated_places=has_undated_places,
        read_echoes=read_echoes,
        read_gnss=read_gnss,
    )
