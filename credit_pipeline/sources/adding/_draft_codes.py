"""A lender's codes, as our words for them. One that could be either of two is asked about."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from credit_pipeline.core.duck import identifier, literal, read_parquet
from credit_pipeline.core.text import counted
from credit_pipeline.sources.adding._draft_products import products_by_code
from credit_pipeline.sources.adding._header_words import readings, split_words
from credit_pipeline.sources.adding._keys import Surroundings
from credit_pipeline.sources.adding._outline import LEFT_OUT, REVERSAL, Exclusion, Outline, Property, is_among
from credit_pipeline.sources.adding._profile import MOST_SEGMENTS, Profile
from credit_pipeline.sources.adding._sample import Sample
from credit_pipeline.sources.adding.matching import Mapping
from credit_pipeline.sources.adding.questions import Question
from credit_pipeline.sources.reading.cells import normal_name
from credit_pipeline.sources.reading.delivery import shown
from credit_pipeline.sources.terms import BY_PRODUCT

RELEASED, CANCELLED = "released", "cancelled"
#: The code for the money of a guarantee that the tape shows. As a recovery it would count twice.
GUARANTEE_PAID = "guarantee_paid"
_NO_POSTINGS = (LEFT_OUT, GUARANTEE_PAID)
CANCELS = r"\b(void|cancel|delet|reject|annul)"
#: Papers that a file of collateral lists, and that may name an asset without pledging it.
_NO_PLEDGE = r"waiver|subordination|comfort|covenant|estoppel|standstill"


@dataclass(frozen=True)
class _Coded:
    """One of our columns of keywords. Patterns are searched for in a code's words, in lower case."""

    row: str
    labels: dict[str, str]
    sure: dict[str, str]
    likely: dict[str, str]
    #: Words that make any code a matter for a question.
    doubtful: str | None = None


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
            LEFT_OUT: "Nothing that could be sold, such as a signature or a guarantee, so leave it out",
        },
        sure={
            # Cash has no haircut and no floor, so it takes a whole phrase.
            "cash": r"^((own|our|bank|pledged|blocked|time|term|fixed|certificates? of) )*"
            r"((cash|cds?|deposits?|savings|guthaben|festgeld|especes|efectivo) ?)+"
            r"(secured|accounts?|accts?|collateral|pledge)?$",
            LEFT_OUT: r"^(unsec\w*|no (collateral|security)|signature( only)?|negative pledge|blanko)$",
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
            LEFT_OUT: r"unsec|signature|guarant|\bgtee|\bpg\b|co ?signer|negative pledge|burgschaft|"
            rf"\baval\b|{_NO_PLEDGE}",
            "commercial": r"^c?re$|real estate|propert|mortg|^mtg$|commercial|grundsch|gewerbe|deed|"
            r"immob|h[iy]pote",
            "development": r"\bland\b|\blots?\b",
            "cash": r"^(?!.*(life|value|flow|register|stock)).*(\bcash\b|\bcds?\b|deposit|savings)",
            "other": r"\bucc|blanket|\b(all|business) assets|\b(aba|gsa)\b|debenture|floating charge|"
            r"stock|securities|\bshares\b|\bbonds\b|\bcrops?\b",
        },
        doubtful=rf"{_NO_PLEDGE}|insurance|guarant",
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
            GUARANTEE_PAID: "A payment under the guarantee that the loans' file shows, so leave it out",
        },
        sure={
            "charge_off": r"^(partial |full |principal |prin )?(charged? ?off|chr?g ?off?|c ?o|writ(e|ten) ?"
            r"(off|down)|w ?o|woff|(direkt)?abschreibung|passage en perte|castigo|stralcio|afschrijving)s?$",
            "recovery": r"^(rec|rcv|rcvy|recov\w*|recup\w*|recouvrement|recobro|eingang)$",
            "cost": r"^((legal|workout|collection|foreclosure) (fee|cost|exp\w*)s?|legal|costs?|"
            r"kosten|frais)$",
        },
        likely={
            GUARANTEE_PAID: r"^(?!.*(personal|director|\bfee|charge ?off|write ?off)).*"
            r"(guarant(?!or)|\bgtee|\b(sba|usda|fsa)\b)",
            LEFT_OUT: r"\bint(erest)?\b|zins|accru|advance|disburs|provision|late (fee|ch)|"
            r"^(?!.*(recov|legal)).*(payment|pmt)",
            "recovery": r"recov|rcv|\brec\b|eingang|erlos|proceeds",
            "charge_off": r"charge ?off|chg ?off|write ?off|\bc ?o\b|loss|abschreib",
            "cost": r"cost|\bexp|legal|fee|kosten",
        },
    ),
    "posting_status": _Coded(
        "posting",
        {
            "posted": "A posting like any other",
            "reversal": "A reversal, to be taken off an earlier posting",
            CANCELLED: "A posting that was cancelled, and counts for nothing",
        },
        sure={"posted": r"^(posted|booked|complete|completed|processed|final|active|ok|gebucht)$"},
        # A row that is "reversed" may be the first posting, or the one that takes it back.
        likely={CANCELLED: CANCELS, "reversal": r"^reversal$", "posted": r"^(p|approved|cleared|settled)$"},
    ),
    "pledge_status": _Coded(
        "item",
        {"in_force": "It still secures the loan", RELEASED: "It secures nothing any more"},
        sure={
            "in_force": r"^(a|active|in force|open|held|pledged|current|perfected|valid|aktiv)$",
            RELEASED: r"^(released?|rlsd?|discharged|satisfied|freigegeben|liberad[oa])$",
        },
        likely={
            RELEASED: r"^(?!.*(not|part|pend)).*\b(releas|rel\b|r$|inactiv|closed|cancel|expired|lapsed|sold|"
            r"paid|terminat|geloscht|erledigt)"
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

REVERSES = r"\b(revers\w*|rev|rvsl?|rvrsl?|storn\w*|extourne|annul\w*|anulacion|cancel\w*|void\w*)\b"
_TAKES_BACK = (
    r"\b(refund|reimburs|return|nsf|decreas|reduc|reinstat|rebook|undo|back(ed)? ?out|bounced|erstatt|"
    r"rebate|contra\b|charge ?back|un charge)"
)
#: The words that leave a posting what its type says. Any other may turn it round, as "credit" can.
_PLAIN = (
    r"(charged?|chr?g|writ(e|ten))( ?(offs?|down))|\b[cw] ?o\b|personal guarant\w+|\d+|"
    r"\b(recov|rcv|eingang|erlos|abschreib|kosten|princ?|apprais|auction|collect|foreclos|liquidat|repo)\w*|"
    r"\b(rec|loss|proceeds|cost|exp|expense|legal|fee|attorney|court|workout|partial|full|final|loan|note|"
    r"bad|debt|cash|sale|collateral|payment|pmt|paid|received|borrower|from|of|on)s?\b"
)
#: What a loan's product says of the property that secures it. The first that fits counts.
_USES = {
    "development": r"\bconst|develop|\badc\b|\bland\b|\blots?\b|bautrager",
    "income_producing": r"non ?(owner|oo)|\bnoo\b|income prod|invest|multi ?fam|rental|"
    r"\bipre\b|to let|\bbtl\b",
    "residential": r"(?<!non )resid|1 4 fam|single family|\bsfr\b|home",
    "commercial": r"owner occ|\boo\b|premises|\b504\b",
}
_MOST_PRODUCTS = 20


def draft_codes(outline: Outline, mapping: Mapping, sample: Sample, around: Surroundings) -> None:
    for name in _CODED:
        match = mapping.matches.get(name)
        if not (match and name in outline.properties and match.profile.distinct <= MOST_SEGMENTS):
            continue
        is_of_collateral = name == "collateral_type"
        products = partial(products_by_code, mapping, sample, around) if is_of_collateral else dict
        answers = answers_for(name, has_guarantees=around.has_guarantees)
        codes = _codes(outline, name, match.profile, descriptions(match.profile, sample), answers, products)
        if LEFT_OUT in answers and (codes or not mapping.kind.is_book):  # a later file may bring any code
            _through_helper(outline, name, codes)
        else:
            outline.properties[name].codes = codes


def draft_status(outline: Outline, name: str, column: Profile, usual: dict[str, str]) -> None:
    """A helper for the column's codes and the usual ones. One that is new in a later file stops the month."""
    codes = _codes(outline, name, column, {}, answers_for(name), dict)
    known = {normal_name(code) for code in codes}
    codes |= {code: word for code, word in usual.items() if code not in known}
    outline.add(Property(name, column.header, helper_type="string", codes=codes))
    outline.uses[column.header] = name
    outline.known_words[name] = tuple(answers_for(name))


def answers_for(name: str, *, has_guarantees: bool = False) -> list[str]:
    """All that a code may stand for."""
    return [word for word in _CODED[name].labels if has_guarantees or word != GUARANTEE_PAID]


def _codes(
    outline: Outline,
    name: str,
    column: Profile,
    about: dict[str, str],
    answers: list[str],
    products: Callable[[], dict[str, dict[str, int]]],
) -> dict[str, str | Question]:
    ours = {normal_name(word) for word in answers if word != LEFT_OUT and not word.endswith(REVERSAL)}
    codes: dict[str, str | Question] = {}
    told = []
    for code, rows in sorted(column.values.items(), key=lambda item: -item[1]):
        is_ours = normal_name(code) in ours and name in outline.kind.columns
        if is_ours or any(normal_name(code) == normal_name(each) != "" for each in codes):
            continue
        if sure := _sure(name, about.get(code, code)):
            codes[code] = sure
            told.append(f'"{shown(code)}" is {sure}')
            continue
        question = question_on_code(name, column.named, code, rows, answers, about=about.get(code))
        loans = products().get(code, {}) if question.likely == "commercial" else {}
        if 0 < len(loans) <= _MOST_PRODUCTS:
            question = _with_products(question, loans)
        codes[code] = outline.interview.answer(f"{name} {code}", question) or question
        if codes[code] == BY_PRODUCT or (codes[code] is question and BY_PRODUCT in question.choices):
            _follow_products(outline, code, loans, is_chosen=codes[code] == BY_PRODUCT)
        elif codes[code] == "commercial" == question.likely and not loans:
            outline.caveats.append(
                f'All collateral of the type "{shown(code)}" is taken as the borrower\'s own premises. '
                "Any that is let or under construction needs another code, to get its own haircut."
            )
    if told:
        outline.assumed.append(f"In {column.named}, {', '.join(told)}.")
    return codes


def _words(text: str) -> str:
    return " ".join(split_words(text.lower()))


def _sure(name: str, text: str) -> str | None:
    coded, words = _CODED[name], _words(text)
    if coded.doubtful and re.search(coded.doubtful, words):
        return None
    sure = [word for word, pattern in coded.sure.items() if re.search(pattern, words)]
    return sure[0] if len(sure) == 1 else None


def _use_of(product: str) -> str | None:
    return next((use for use, pattern in _USES.items() if re.search(pattern, _words(product))), None)


def _with_products(question: Question, loans: dict[str, int]) -> Question:
    """With the answer that it depends on the product, which is the likely one if they show other uses."""
    labels, uses = _CODED["collateral_type"].labels, {product: _use_of(product) for product in loans}
    listed = "; ".join(
        f"{shown(product, 30)} ({counted(loans[product], 'loan')})"
        + (f", {labels[use].lower()}" if use else "")
        for product, use in uses.items()
    )
    return replace(
        question,
        likely=BY_PRODUCT if {*uses.values()} - {"commercial", None} else question.likely,
        choices={**question.choices, BY_PRODUCT: f"It depends on the loan's product: {listed}"},
        advice=f"{question.advice} Or write {BY_PRODUCT}, if it depends on the loan's product: {listed}.",
    )


def _follow_products(outline: Outline, code: str, loans: dict[str, int], *, is_chosen: bool) -> None:
    """Where no product's name tells its use, each is asked about. Otherwise the run counts the others."""
    uses = {product: _use_of(product) for product in loans}
    if is_chosen and not any(uses.values()):
        choices = {use: label for use, label in _CODED["collateral_type"].labels.items() if use in _USES}
        for product, count in loans.items():
            text = (
                f'What is "{shown(code)}" on the {counted(count, "loan")} of the product "{shown(product)}"?'
            )
            uses[product] = outline.interview.answer(f"use {product}", Question(text, "commercial", choices))
    outline.types_by_product |= {product: use for product, use in uses.items() if use}


def _through_helper(outline: Outline, name: str, codes: dict[str, str | Question]) -> None:
    """Our column takes only our own words, so a helper holds the codes."""
    written, helper = outline.properties[name], f"{name}_code"
    outline.add(replace(written, name=helper, helper_type="string", codes=codes, about=""))
    if name == "posting_type":
        logic, holds = f"replace({helper}, {literal(REVERSAL)}, '')", f"NOT {is_among(helper, _NO_POSTINGS)}"
        outline.exclusions.append(
            Exclusion("is_of_a_workout", "is no charge-off, recovery or cost", helper, holds)
        )
    elif outline.kind.is_book:
        uses = "".join(
            f"WHEN {literal(product)} THEN {literal(use)} "
            for product, use in outline.types_by_product.items()
        )
        use = f"CASE product {uses}ELSE 'commercial' END" if uses else "'commercial'"
        logic = f"CASE {helper} WHEN '{LEFT_OUT}' THEN NULL WHEN '{BY_PRODUCT}' THEN {use} ELSE {helper} END"
        if value := outline.properties.get("collateral_value"):
            outline.add(replace(value, logic=f"if({helper} = '{LEFT_OUT}', 0, collateral_value)"))
    else:
        logic = f"if({helper} = '{BY_PRODUCT}', 'commercial', {helper})"
        outline.exclusions.append(
            Exclusion("is_collateral", "is no collateral", helper, f"{helper} <> '{LEFT_OUT}'")
        )
        if outline.types_by_product:
            outline.terms["types_by_product"] = outline.types_by_product
    # With the header, a row in quarantine is told by the file's own column and cell.
    outline.add(replace(written, logic=logic))


def question_on_code(
    name: str, column: str, code: str, rows: int, answers: list[str], *, about: str | None = None
) -> Question:
    """`about` is the file's description of the code."""
    coded, words = _CODED[name], _words(about or code)
    hinted = (word for word, pattern in coded.likely.items() if word in answers and re.search(pattern, words))
    likely = _sure(name, about or code) or next(hinted, None)
    if f"{likely}{REVERSAL}" in coded.labels:
        if re.search(f"{REVERSES}|{_TAKES_BACK}", words):
            likely = f"{likely}{REVERSAL}"
        elif not _sure(name, words) and re.sub(_PLAIN, "", words).strip():
            likely = None
    choices = {word: label for word, label in coded.labels.items() if word in answers}
    described = f" ({shown(about)})" if about else ""
    return Question(
        f'{column} is "{shown(code)}"{described} on {counted(rows, coded.row)}. What is that?',
        likely if likely in choices else None,
        choices,
        advice=f"Write one of {', '.join(choices)}.",
    )


def descriptions(column: Profile, sample: Sample) -> dict[str, str]:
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
