"""The names of the months in the languages that spreadsheets most often write them in."""

from credit_pipeline.core.duck import literal

# English, German, Dutch, Scandinavian, French, Spanish, Italian and Portuguese.
_NAMES = (
    "january januar jänner januari janvier janv enero gennaio janeiro",
    "february februar februari février févr febrero febbraio fevereiro",
    "march märz mrz maart mrt marts mars marzo março",
    "april avril abril aprile",
    "may mai mei maj mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet juil julio luglio julho",
    "august augustus augusti août agosto",
    "september sept septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3])
    if spelling != "jui"  # juin or juillet
}


def month_number(name: str) -> str:
    """SQL for the month that has this name or its first three letters, or NULL."""
    spellings = ", ".join(map(literal, _MONTHS))
    return f"{list(_MONTHS.values())}[list_position([{spellings}], lower({name}))]"
