"""What a field's name says about its role, and about what it holds."""

import re
from functools import lru_cache

from app.ingest.model import ReadOptions

# The parts of a date, from the longest.
_PERIODS = {
    "year": "year yr fy jahr année annee año ano anno",
    "quarter": "quarter qtr quartal trimestre",
    "month": "month mo mth monat mois mes mês mese",
    "week": "week wk woche semaine semana",
    "day": "day",
}
# What a period's name may have around it, as in "fiscal_year" and "month_num".
_PERIOD = re.compile(
    r"(?:fiscal|financial|calendar|report(?:ing)?|survey|order)?(.+?)(?:no|num|number|name)?"
)
# Within a role, a name in the first group beats one in the second.
_VOCABULARY = {
    "row": (
        "row user usr uid customer reviewer rater member visitor viewer listener reader buyer shopper "
        "student learner respondent participant patient subject person voter critic unit "
        "benutzer nutzer kunde utilisateur usuario usuário utente",
        "state country county region province city district firm company store shop client account "
        "entity household individual school hospital player profile author session ticker source geo",
    ),
    "column": (
        "column col item iid movie film product asin isbn book song track joke game anime business "
        "restaurant recipe article video question sku course "
        "artikel produkt produit producto produto película pelicula",
        "title artist album show app place venue content doc document variable feature mid pid",
    ),
    "period": (
        "year period quarter month week wave yr fy timeperiod",
        "date day time t datum fecha",
    ),
    "value": (
        "value rating score stars star overall outcome y bewertung wert note valeur valor nota voto",
        "val rate grade vote response weight count plays playcount preference amount sales quantity data",
    ),
    "aside": (
        "timestamp ts datetime created createdat updated updatedat ratedat unixreviewtime reviewtime "
        "treated treatment treat post comment comments remarks notes text",
        "",
    ),
    "label": (
        "id name label key index idx unnamed rowname rownames no code "
        "reviewid eventid interactionid recordid entryid logid",
        "",
    ),
}
_ROLES = {
    name: (role, rank)
    for role, groups in _VOCABULARY.items()
    for rank, group in enumerate(groups)
    for name in group.split()
}
_SUFFIX = re.compile(r"(?<=..)(?:id|name|key|no|nr|num|number|code|idx|index|s)$")

# What a field holds, by its words joined with spaces. The first match wins.
_CONTENTS = {
    "treatment": r"(is |was )?(treat(ed|ment)?|intervention|exposed|policy|did)( (status|dummy|flag|post))?"
    r"|post( treat(ment)?)?|[dw]",
    "time": r"(.* )?(time ?stamp|ts|date ?time|date|created|updated|modified|epoch|utc|(un)?ix ?time)"
    r"( (ms|s))?|.+ (at|on)|date .*|.*(timestamp|datum|createdat|updatedat|ratedat)|when"
    r"|(.* )?(review|rating|event|click|order|purchase|create|update) ?time",
    "count": r"(.* )?(counts?|cnt|n|qty|quantity|plays|playcount|listens|clicks|views|visits|purchases|units"
    r"|amount|sales|spend|spent|revenue|total|freq|frequency|menge|anzahl)|(n|num|number|no of) .*",
    "amount": r"(.* )?(price|cost|paid|bid|income|points|duration|seconds|minutes|hours|length|size|distance"
    r"|population|balance|preis|prix|precio|liked?|clicked|salary|wage|elo|rank)"
    r"|.*(amount|paid|price|(play|watch|dwell) ?time)",
    "id": r"id .*|(.* )?(id|ids|uuid|guid|key|no|nr|code|ref|reference|hash|sku|ean|upc|idx)"
    r"|unnamed.*|(?!.*(val|cov|medica|hum|liqu|flu|sol|lip|ac|gr|yr)id$)\w{2,}id"
    r"|(id)?(order|transaction|trans|txn|tx|invoice|receipt|basket|cart|booking|ticket|tag|batch|serial|line"
    r"|record|phone|session|visit|request|impression|shipment|tracking|playlist|campaign|coupon|seq|sequence"
    r"|cluster|segment|fold|event ?(?=n))( ?(no|nr|num|number|key))?|.*(nummer|code|[^h]nr)"
    r"|(?!(play|click|view|copy)s? ).+ number",
    "trait": r"(.* )?(age|gender|sex|zip|postcode|occupation|type|category|genre|device|channel|platform|page"
    r"|brand|seller|vendor|department|aisle|pos|position|version|lat|latitude|lon|lng|longitude|hour|weekday|dow"
    r"|(release|birth|publication) year|year of .*)",
}


def _words(name: str) -> list[str]:
    # A remark such as "(1-5)", a type such as ":float" and pandas' "Unnamed: 0" say nothing more.
    name = re.sub(r"(?<=\w)\s*[(:\[].*", "", name[:100])
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


@lru_cache(maxsize=256)
def _role(name: str) -> tuple[str, int]:
    words = _words(name)
    if not words:
        return "label", 0
    whole = "".join(words)
    unit = period_of(whole) if len(whole) > 2 else ""  # "MO" is also a state, and a weekday.
    for spelling in (whole, _SUFFIX.sub("", whole), whole.removeprefix("id"), unit):
        if spelling in _ROLES:
            role, rank = _ROLES[spelling]
            if role == "value" and whole not in (spelling, spelling + "s"):
                return "label", 0  # such as rating_id
            return role, 2 * rank + whole.endswith("name")
    role, rank = _ROLES.get(words[-1], ("", 0))
    return (role, 1 + 4 * rank) if role in ("value", "aside") and len(words[-1]) > 1 and not rank else ("", 0)


def role_of(name: str) -> str:
    """A key of the vocabulary, or "" for an unknown name."""
    return _role(name[:100])[0]


def rank_of(name: str) -> int:
    """The lower, the surer the name is of its role."""
    return _role(name[:100])[1]


def content_of(name: str) -> str:
    """What a field of this name holds: a key of `_CONTENTS`, or "". A trait describes a row or a column."""
    words = " ".join(_words(name))
    return next((content for content, pattern in _CONTENTS.items() if re.fullmatch(pattern, words)), "")


def says_id(name: str) -> bool:
    """Whether "id" is a word of the name, as in "employee_id" and not in "Madrid"."""
    words = _words(name)
    return "id" in words[:1] + words[-1:]


def is_plural(name: str) -> bool:
    return name.lower().endswith("s") and not name.lower().endswith(("ss", "ids"))


def period_of(name: str) -> str:
    """The part of a date that a field is named for, or ""."""
    match = _PERIOD.fullmatch(folded(name[:100]))
    return next((unit for unit, names in _PERIODS.items() if match and match[1] in names.split()), "")


def period_order(name: str) -> int:
    return [*_PERIODS, ""].index(period_of(name))


def time_order(name: str) -> int:
    """The lower, the likelier a field of times says when its line was last written."""
    words = " ".join(_words(name))
    if re.search("release|birth|born|publish|regist|sign|join|expir", words) or period_of(name):
        return 3 + period_order(name)
    return 0 if re.search("updated|modified", words) else 1 if role_of(name) else 2


def folded(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name).casefold()


def stated_names(options: ReadOptions) -> set[str]:
    """The folded names, but not the positions, that the options give for fields."""
    return {folded(name) for names in options.fields.values() for name in names if not name.isdigit()}


def names_a_date(names: list[str]) -> bool:
    """Whether these are a year and some of its parts, each once."""
    units = set(map(period_of, names))
    return "year" in units and "" not in units and len(units) == len(names) > 1


def names_a_long_table(names: list[str]) -> bool:
    """Whether the names alone show one entry a line."""
    roles = {role_of(name) for name in names if len(name) > 1}  # A letter is as likely a grid's label.
    return len(roles & {"row", "column", "period", "value"}) >= 2
