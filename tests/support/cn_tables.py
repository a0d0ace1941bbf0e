"""The C/N tables as the RCC method prints them, read from its text."""

import re

CHANNELS = {"Гаусса": "gauss_db", "Райса": "rice_db", "Рэлея": "rayleigh_db"}
PILOT_PATTERN_COLUMNS = [("PP1", "PP2"), ("PP3", "PP4"), ("PP5", "PP6"), ("PP7",), ("PP8",)]
ROW = r"(?m)^\s*(QPSK|\d+-QAM)? *(\d/\d) +([\d, ]+)$"


def printed_table(shared, number):
    """The text of table Б.<number>, as far as the next table or annex."""
    text = (shared / "standards/rcc-field-strength-method.ru.txt").read_text()
    return re.split("Таблица |Приложение ", text.partition(f"Таблица Б.{number} ")[2])[0]


def printed_rows(text):
    """Each row's constellation, if it has one, its code rate and its figures."""
    for constellation, code_rate, cells in re.findall(ROW, text):
        yield constellation, code_rate, [float(cell.replace(",", ".")) for cell in cells.split()]


def printed_t_cn(shared):
    """Tables Б.2 to Б.4, by constellation, alpha, stream and code rate."""
    printed = {}
    for constellation, code_rate, figures in printed_rows(printed_table(shared, 2)):
        printed[constellation, "", "", code_rate] = dict(zip(CHANNELS.values(), figures, strict=True))
    # A hierarchy is the rows of its QPSK stream, then the constellation and alpha, then the other stream.
    hierarchy = r"(?sm)^QPSK\s*$(.*?)^(\d+-QAM)\s*\(α = (\d)\)(.*?)(?=^QPSK|\Z)"
    for number in (3, 4):
        for high, constellation, alpha, low in re.findall(hierarchy, printed_table(shared, number)):
            for stream, text in (("HP", high), ("LP", low)):
                for _, code_rate, figures in printed_rows(text):
                    cn_db = dict(zip(CHANNELS.values(), figures, strict=True))
                    printed[constellation, alpha, stream, code_rate] = cn_db
    return printed


def printed_t2_cn(shared):
    """Tables Б.5 to Б.10, by constellation, code rate, FEC frame and pilot pattern."""
    printed = {}
    for number in range(5, 11):
        text = printed_table(shared, number)
        channel = CHANNELS[re.search(r"канала (\w+)", text)[1]]
        fec_frame = re.search(r"(\d\d\s\d00) бит", text)[1].replace(" ", "")
        for constellation, code_rate, figures in printed_rows(text):
            for patterns, cn_db in zip(PILOT_PATTERN_COLUMNS, figures, strict=True):
                for pattern in patterns:
                    printed.setdefault((constellation, code_rate, fec_frame, pattern), {})[channel] = cn_db
    return printed
