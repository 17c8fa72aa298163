import datetime

import openpyxl
import pytest

from myostation.core.errors import MyoStationError
from myostation.storage.respirometer import read_breaths


def read(tmp_path, text, unit="", encoding="utf-8"):
    path = tmp_path / "gas.csv"
    path.write_text(text, encoding=encoding)
    return read_breaths(path, unit)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Time (s),VO2 (mL/min),VCO2 (mL/min)\n5,1200,900\n8,1200,900\n", "utf-8-sig"),
        (
            "Name\n\nt;VO2/kg;VO2;VCO2\nmin;ml/min/kg;l/min;l/min\n59:58;17;1,2;0,9\n60:01;17;1,2;0,9",
            "cp1252",
        ),
        (
            "Time\tV̇O₂ [L·min⁻¹]\tV'CO2 [ml/min]\n"
            "23:59:58\t1.2\t900\n-\t-\t-\n00:00:01\t1.2\t900\n",
            "utf-16",
        ),
        (
            'TIME,VO2,VCO2\n,STPD,STPD\nmin,L/min,L/min\n0.10,"1,2","0,9"\n0.15,"1,2","0,9"\nMax,3,3',
            "utf-8",
        ),
        ("t,VO2 mL/min,VCO2 mL/min\n23:58:00,1200,900\n24:01:00,1200,900\n", "utf-8"),
    ],
)
def test_exports_are_read_as_people_save_them(tmp_path, text, encoding):
    found = read(tmp_path, text, encoding=encoding)
    assert found.times_s == pytest.approx([0, 3])
    assert found.vo2_ml_per_s == pytest.approx([20, 20])
    assert found.vco2_ml_per_s == pytest.approx([15, 15])


@pytest.mark.parametrize("kind", [datetime.time, datetime.timedelta])
def test_a_workbook_may_hold_details_beside_the_breaths(tmp_path, kind):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Data")
    sheet.append(["Test time", "09:00", "t", "VO2", "VCO2"])
    sheet.append(["Mass", 70, "s", "mL/min", "mL/min"])
    for s in (2, 5, 9):
        sheet.append(
            [None, None, kind(0, 0, s) if kind is datetime.time else kind(0, s), 1200, 900]
        )
    book.save(tmp_path / "gas.xlsx")
    assert read_breaths(tmp_path / "gas.xlsx").times_s == pytest.approx([0, 3, 7])


def test_a_unit_is_never_guessed_and_a_wrong_one_is_refused(tmp_path):
    text = "Time,VO2,VCO2\n0:01,1.2,0.9\n0:04,1.2,0.9\n"
    assert read(tmp_path, text, "L/min").vo2_ml_per_s == pytest.approx([20, 20])
    for unit, cause in (("", "no unit"), ("mL/min", "no person"), ("pints", "must be one of")):
        with pytest.raises(MyoStationError, match=cause):
            read(tmp_path, text, unit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("PK damaged", "workbook"),
        ("t (s),VO2/kg,VCO2/kg\n1,17,14\n2,17,14", "no columns"),
        ("Time,VO2,VCO2\n1,1,1\n2,1,1", "no unit of time"),
        ("t (s),VO2,VCO2\n9,1,1\n2,1,1", "backwards"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(MyoStationError, match=cause):
        read(tmp_path, text, "L/min")


def test_a_workbook_with_a_damaged_sheet_is_refused_in_one_line(tmp_path):
    path = tmp_path / "breaths.xlsx"
    openpyxl.Workbook().save(path)
    raw = bytearray(path.read_bytes())
    name = b"xl/worksheets/sheet1.xml"
    raw[raw.index(name) + len(name)] = 0xFF  # No deflate block has this type.
    path.write_bytes(raw)
    with pytest.raises(MyoStationError, match="damaged"):
        read_breaths(path)
