"""Sign-offs. The first one locks its month: every later revision needs a stated reason."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path

from credit_pipeline.warehouse._receipts import leave_receipt, receipts, require_record
from credit_pipeline.warehouse.store import Store, damaged, numbered_records, read_json


@dataclass(frozen=True)
class SignOff:
    revision: int
    content: str  # the revision's, so that another cannot pass for it
    by: str
    at: str
    note: str | None


def sign_off_paths(store: Store, month: str) -> dict[int, Path]:
    """By the revision's number, oldest first. A record that is lost is among them."""
    lost = {number: _path(store, month, number) for number in receipts(store, month, "signed")}
    return dict(sorted((lost | numbered_records(store.root / "sign_offs" / month)).items()))


def read_sign_off(path: Path) -> SignOff:
    record = read_json(path)
    try:
        return SignOff(**{field.name: record[field.name] for field in fields(SignOff)})
    except KeyError:
        raise damaged(path) from None


def sign_offs(store: Store, month: str) -> dict[int, SignOff]:
    """By the revision's number, oldest first."""
    paths = sign_off_paths(store, month)
    for number, path in paths.items():
        require_record(store, month, number, "signed", path)
    return {number: read_sign_off(path) for number, path in paths.items()}


def record_sign_off(store: Store, month: str, signed: SignOff) -> None:
    store.write_json(_path(store, month, signed.revision), asdict(signed))
    leave_receipt(store, month, signed.revision, "signed")


def _path(store: Store, month: str, number: int) -> Path:
    return store.root / "sign_offs" / month / f"{number:04d}.json"
