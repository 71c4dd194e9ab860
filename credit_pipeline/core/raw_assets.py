"""The names of a source's asset and of its tables. Nothing else spells their prefixes."""

_PREFIX = "raw_"


def raw_asset(source: str) -> str:
    """It is also the name of the table of the source's cells."""
    return f"{_PREFIX}{source}"


def is_raw(asset: str) -> bool:
    return asset.startswith(_PREFIX)


def source_name(asset: str) -> str:
    return asset.removeprefix(_PREFIX)


def typed_table(source: str) -> str:
    return f"typed_{source}"


def failures_table(source: str) -> str:
    return f"failures_{source}"
