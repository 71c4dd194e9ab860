"""Only a loan that performs again is cured. Its borrower may rejoin the book whatever became of it."""

from support import Built, write_snapshots


def test_no_liquidation_is_a_cure(tmp_path):
    after = (
        "cured,90,0,false,false,\nclosed,0,0,false,true,60\nlingers,0,0,false,false,\nline,0,50,false,false,"
    )
    names = ("cured", "closed", "lingers", "line", "gone")
    months = ["\n".join(f"{name},100,0,{flag},false," for name in names) for flag in ("false", "true")]
    header = "loan_id,balance,undrawn_amount,defaulted,closed,loss"
    files = {f"2024-0{n}.csv": f"{header}\n{rows}" for n, rows in enumerate([*months, *[after] * 4], 1)}
    built = Built(write_snapshots(tmp_path, files), None, "defaults")
    assert built.rows("SELECT loan_id, cure_date, rejoin_date FROM defaults") == [
        ("closed", None, "2024-05-31"),
        ("cured", "2024-05-31", "2024-05-31"),
        ("gone", None, "2024-05-31"),
        ("line", "2024-05-31", "2024-05-31"),
        ("lingers", None, "2024-05-31"),
    ]
