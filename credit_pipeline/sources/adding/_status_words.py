"""What a lender's words for the status of a loan are likely to mean."""

import re

from credit_pipeline.sources.adding._header_words import split_words

_DEFAULTED = re.compile(
    r"(?<!non )(?<!no )(?<!not )(default|defaut)|charged? ?off|chg ?off|writ(e|ten) ?off|non ?perf|non ?accr|"
    r"\bnp[lea]\b|bankrupt|\bloss\b|doubtful|foreclos|workout|\bnab\b|\bnpfm\b|^c ?o$|^wof?$|^stage 3$|"
    r"(?<!nicht )ausgefallen|(?<!kein )ausfall|notleidend|gekue?ndigt|abwicklung|douteux|contentieux|dudoso|"
    r"fallido|sofferenz|inadempien"
)
_CLOSED = re.compile(
    r"\b(re)?paid\b(?! ?up)|\bp ?i ?f\b|closed|\bclsd?\b|settled|matured|prepaid|\bsold\b|redeemed|"
    r"getilgt|erledigt|rembourse|cancelado|estinto|afgelost"
)
_OPEN = re.compile(
    r"(current|cur|active|act|open|live|performing|accruing|accrual|normal|regular|standard|good|pass|watch|"
    r"late|delinquent|past due|overdue|in arrears|grace|gra|pdo|stage [12]|aktiv|laufend|sain|en cours|"
    r"vigente|in bonis|actief)( \d+)*( days)?"
)


def means_default(status: str) -> bool:
    return bool(_DEFAULTED.search(_plain(status)))


def means_closed(status: str) -> bool:
    return bool(_CLOSED.search(_plain(status))) and not means_default(status)


def means_open(status: str) -> bool:
    return bool(_OPEN.fullmatch(_plain(status)))


def _plain(status: str) -> str:
    return " ".join(split_words(status.lower()))
