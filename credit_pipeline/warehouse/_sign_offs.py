"""Sign-offs. The first one locks its month: every later revision needs a stated reason."""

from dataclasses import asdict, dataclass, fields
from pathlib import Path

from credit_pipeline.warehouse._store import Store, damaged, numbered_records, read_json


@dataclass(frozen=True)
class SignOff:
    revision: int
    content: str  # the revision's, so that another cannot pass for it
    by: str
    at: str
    note: str | None


def sign_off_paths(store: Store, month: str) -> dict[int, Path]:
    return numbered_records(store.root / "sign_offs" / month)


def signed_months(store: Store) -> list[str]:
    return sorted({path.parent.name for path in (store.root / "sign_offs").glob("*/[0-9]*.json")})


def read_sign_off(path: Path) -> SignOff:
    record = read_json(path)
    try:
        return SignOff(**{field.name: record[field.name] for field in fields(SignOff)})
    except KeyError:
        raise damaged(path) from None


def sign_offs(store: Store, month: str) -> dict[int, SignOff]:
    """By the revision's number, oldest first."""
    return {number: read_sign_off(path) for number, path in sign_off_paths(store, month).items()}


def record_sign_off(store: Store, month: str, signed: SignOff) -> None:
    store.write_json(store.root / "sign_offs" / month / f"{signed.revision:04d}.json", asdict(signed))
