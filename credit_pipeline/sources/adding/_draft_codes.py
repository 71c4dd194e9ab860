"""A lender's codes, as our words for them. One that could be either of two is asked about."""

import re
from dataclasses import dataclass, replace

from credit_pipeline.core.duck import identifier, literal, read_parquet
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._outline import LEFT_OUT, REVERSAL, Exclusion, Outline, Property
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS, Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.cells import normal_name
from credit_pipeline.sources.reading.delivery import shown


@dataclass(frozen=True)
class _Coded:
    """One of our columns of keywords. Patterns are searched for in a code's words, in lower case."""

    row: str
    labels: dict[str, str]
    sure: dict[str, str]
    likely: dict[str, str]
    otherwise: str | None = None


_CODED = {
    "collateral_type": _Coded(
        "item",
        {
            "cash": "Cash or deposits",
            "residential": "Residential property",
            "commercial": "The borrower's own business premises",
            "income_producing": "Property that is let",
            "development": "Land or property under construction",
            "receivables": "Receivables",
            "equipment": "Equipment or vehicles",
            "other": "Other, or a mixture",
        },
        sure={
            "cash": r"\bcash\b(?!.*(life|value))|\bcds?\b|deposit|savings|guthaben|festgeld|especes|efectivo",
            "residential": r"(?<!non )resid|^res( re)?$|^rre$|^sfr$|1 4 fam|single family|wohn|"
            r"vivienda|woning",
            "commercial": r"(?<!non )(?<!non)owner occ|^(cre )?oo( ?cre)?$|own premises",
            "income_producing": r"non ?owner|\bnoo\b|income prod|invest\w* (prop|re)|multi ?fam|"
            r"rental|^ipre$",
            "development": r"construction(?! eq)|^const$|develop|^adc$",
            "receivables": r"receiv|^a ?r$|^accts? rec$|forderung|zession|creance",
            "equipment": r"equip|^eqp?t?$|machin|^m e$|vehic|^veh$|^auto|truck|maschin|fahrzeug|"
            r"materiel|maquin",
            "other": r"^oth(er)?$|inventory|^inv$|sonstig|^autres?$|^otr[oa]s?$",
        },
        likely={
            "commercial": r"^c?re$|real estate|propert|mortg|^mtg$|commercial|grundsch|gewerbe|"
            r"immob|h[iy]pote",
            "development": r"\bland\b|\blots?\b",
        },
        otherwise="other",
    ),
    "posting_type": _Coded(
        "posting",
        {
            "charge_off": "A charge-off",
            "recovery": "A recovery of what was charged off",
            "cost": "A cost of the workout, such as a legal fee",
            LEFT_OUT: "None of these, so leave them out",
            f"charge_off{REVERSAL}": "The reversal of a charge-off",
            f"recovery{REVERSAL}": "The reversal of a recovery",
            f"cost{REVERSAL}": "The reversal of a cost",
        },
        sure={
            "charge_off": r"^(partial |full |principal |prin )?(charged? ?off|chr?g ?off?|c ?o|writ(e|ten) ?"
            r"(off|down)|w ?o|woff|(direkt)?abschreibung|passage en perte|castigo|stralcio|afschrijving)s?$",
            "recovery": r"^(rec|rcv|rcvy|recov\w*|recup\w*|recouvrement|recobro|eingang)$",
            "cost": r"^((legal|workout|collection|foreclosure) (fee|cost|exp\w*)s?|legal|costs?|"
            r"kosten|frais)$",
        },
        likely={
            LEFT_OUT: r"\bint(erest)?\b|zins|payment|pmt|accru|advance|disburs|provision",
            "recovery": r"recov|rcv|\brec\b|eingang|erlos|proceeds",
            "charge_off": r"charge ?off|chg ?off|write ?off|\bc ?o\b|loss|abschreib",
            "cost": r"cost|\bexp|legal|fee|kosten",
        },
    ),
    "repayment": _Coded(
        "loan",
        {
            "annuity": "Level payments of principal and interest",
            "linear": "Equal payments of principal",
            "bullet": "All the principal at maturity",
            "revolving": "A revolving line",
        },
        sure={
            "annuity": r"annuit|level|^p i$|frances",
            "linear": r"lin[ei]a|equal princ|fixed princ|ratentilg",
            "bullet": r"bullet|interest only|^i ?o$|single pay|endfa|in fine",
            "revolving": r"revolv|^r?loc$|line of credit|overdraft|kontokorrent",
        },
        likely={"annuity": r"amort|instal"},
    ),
}

_REVERSES = r"\b(revers\w*|rev|rvsl?|rvrsl?|storn\w*|extourne|annul\w*|anulacion|cancel\w*|void\w*)\b"


def draft_codes(outline: Outline, mapping: Mapping, sample: Sample) -> None:
    for name, coded in _CODED.items():
        match = mapping.matches.get(name)
        if match and name in outline.properties and match.profile.distinct <= MOST_SEGMENTS:
            _map_codes(outline, name, coded, match.profile, _descriptions(match.profile, sample))


def _map_codes(outline: Outline, name: str, coded: _Coded, column: Profile, about: dict[str, str]) -> None:
    ours = {normal_name(word) for word in coded.labels}
    codes: dict[str, str | Question] = {}
    told = []
    for code, rows in sorted(column.values.items(), key=lambda item: -item[1]):
        is_ours = normal_name(code) in ours and "reversal" not in code.lower()
        if is_ours or any(normal_name(code) == normal_name(each) != "" for each in codes):
            continue
        words = " ".join(split_words(about.get(code, code).lower()))
        sure = [word for word, pattern in coded.sure.items() if re.search(pattern, words)]
        if len(sure) == 1:
            codes[code] = sure[0]
            told.append(f'"{shown(code)}" is {sure[0]}')
            continue
        question = question_on_code(name, column.named, code, rows, about=about.get(code))
        codes[code] = outline.interview.answer(f"{name} {code}", question) or question
        if codes[code] == question.likely == "commercial":
            outline.caveats.append(
                f'All collateral of the type "{shown(code)}" is taken as the borrower\'s own premises. '
                "Any that is let or under construction needs another code, to get its own haircut."
            )
    if told:
        outline.assumed.append(f"In {column.named}, {', '.join(told)}.")
    written = outline.properties[name]
    if LEFT_OUT in coded.labels and codes:
        # Our column takes only our own words, so a helper holds the codes.
        outline.add(replace(written, name=f"{name}_code", helper_type="string", codes=codes))
        outline.add(Property(name, logic=f"replace({name}_code, {literal(REVERSAL)}, '')"))
        holds = f"{name}_code <> {literal(LEFT_OUT)}"
        problem = "is no charge-off, recovery or cost"
        outline.exclusions.append(Exclusion("is_of_a_workout", problem, f"{name}_code", holds))
    else:
        written.codes = codes


def question_on_code(
    name: str, column: str, code: str, rows: int, *, about: str | None = None, only: list[str] | None = None
) -> Question:
    """`about` is the file's description of the code. `only` limits the answers."""
    coded, words = _CODED[name], " ".join(split_words((about or code).lower()))
    sure = [word for word, pattern in coded.sure.items() if re.search(pattern, words)]
    hinted = (word for word, pattern in coded.likely.items() if re.search(pattern, words))
    likely = sure[0] if len(sure) == 1 else next(hinted, coded.otherwise)
    if f"{likely}{REVERSAL}" in coded.labels and re.search(_REVERSES, words):
        likely = f"{likely}{REVERSAL}"
    choices = {word: label for word, label in coded.labels.items() if only is None or word in only}
    described = f" ({shown(about)})" if about else ""
    return Question(
        f'{column} is "{shown(code)}"{described} on {counted(rows, coded.row)}. What is that?',
        likely if likely in choices else None,
        choices,
        advice=f"Write one of {', '.join(choices)}.",
    )


def _descriptions(column: Profile, sample: Sample) -> dict[str, str]:
    """What a column beside the codes calls each of them."""
    for other in sample.profiles:
        is_about = any(words & {"description", "name", "type"} for words in readings(other.header))
        is_longer = sum(map(len, other.values)) > sum(map(len, column.values))
        if is_about and is_longer and other.looks == "text" and other.distinct == column.distinct:
            pairs = sample.connection.execute(
                f"SELECT DISTINCT trim({identifier(column.header)}), trim({identifier(other.header)}) "
                f"FROM {read_parquet([sample.cells.path])}"
            ).fetchall()
            pairs = [pair for pair in pairs if all(pair)]
            if len(pairs) == column.distinct:
                return dict(pairs)
    return {}
