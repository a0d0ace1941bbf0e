"""Tables as people save them."""

import csv
import io
from dataclasses import dataclass

import openpyxl
from hypothesis import strategies as st


def workbook(*sheets, hidden=()):
    """Each sheet is a list of rows. They are named 1, 2 and so on."""
    book = openpyxl.Workbook(write_only=True)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(str(number))
        sheet.sheet_state = "hidden" if number in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@dataclass(frozen=True)
class Habit:
    """How one person's program writes a table."""

    encoding: str
    delimiter: str
    decimal: str
    newline: str
    case: object
    titled: bool
    gappy: bool

    @property
    def is_russian(self):
        return self.encoding in ("cp1251", "utf-16")

    def saved(self, headings, rows):
        title = [["Протокол измерений" if self.is_russian else "Mesures déposées"], []] * self.titled
        gap = [[], ["# checked"]] * self.gappy
        rows = [*title, list(map(self.case, headings)), *rows[:1], *gap, *rows[1:], *gap]
        if self.encoding == "xlsx":
            return workbook(rows)
        writer = csv.writer(text := io.StringIO(), delimiter=self.delimiter, lineterminator=self.newline)
        writer.writerows([self._cell(cell) for cell in row] for row in rows)
        return text.getvalue().encode(self.encoding)

    def _cell(self, cell):
        return cell if isinstance(cell, str) else repr(cell).replace(".", self.decimal)


habits = st.builds(
    Habit,
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1251", "cp1252", "xlsx"]),
    st.sampled_from(",;\t "),
    st.sampled_from(".,"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.booleans(),
    st.booleans(),
)
