"""What the names of columns and the labels of rows say, in the languages of the larger health agencies.

Each is a pattern for a whole name, as `words` spells it.
"""

from __future__ import annotations

import re

# What a name means is judged by this much of it.
LONGEST_NAME = 500

DATE = r"(.* )?(dates?|дата|даты|\w*datum|fecha|data|dato|tarih|日付|日期|날짜)( .*)?"
# German joins these to the word for a week, a month or a year.
JOINED = "(melde|kalender|berichts|diagnose|erkrankungs|sterbe)?"
YEAR_WORD = (
    rf"years?|yr|года?|рік|{JOINED}jahr|anno|a[nñ]i?o|ann[ée]e|jaar|år|vuosi|rok|év|y[ıi]l|tahun|έτος|年|년"
    r"|(mmwr|iso|epi|calendar)(years?|yr)"
)
WEEK_WORD = (
    rf"weeks?|wk|недел[яиь]|нед|тиждень|седмица|{JOINED}woche|semanas?|semaines?|settiman[ae]|setmana|vecka"
    r"|uge|uke|viikko|tydzie[nń]|t[ýy]den|týždeň|tjedan|teden|hét|s[ăa]pt[ăa]m[âa]n[ăa]|hafta|minggu|tuần"
    r"|εβδομάδα|[週周]次?|주차?|(mmwr|iso|epi|year|calendar)(weeks?|wk)"
    r"|(week|vecko|uge|uke|wochen|viikko)(nummer|numero|number|num|no|nr)"
)
# Short for a week, if the cells agree: SE is also a standard error, and Sweden.
WEEK_LETTERS = r"se|ew|kw|cw|mw|sem|yw|yrwk|yyyyww"
# What may stand beside the word for a week or a year, and leave it the name of a time.
BESIDE = (
    r"mmwr|iso|8601|[eé]pi\w*|эпид\w*|cdc|calend\w*|календар\w*|report\w*|not|notifi\w*|pri|отчетн\w*|onset"
    r"|surveillance|statisti\w*|diagnos\w*|specimen|symptoms?|s[ií]ntomas|déclaration|registr\w*|регистрации"
    r"|number|num|no|nr|n|n[uú]m[eé]ro|номер|id|code|of|the|de|del|da|do|di|la|der|and|yyyy ?ww|yyyy|ww"
)


def _qualified(word: str, others: str) -> str:
    return rf"(({others}) ){{0,4}}({word})( ({others})){{0,4}}"


YEAR = _qualified(YEAR_WORD, BESIDE)
WEEK = _qualified(WEEK_WORD, f"{BESIDE}|{YEAR_WORD}")
SHORT_WEEK = _qualified(WEEK_LETTERS, f"{BESIDE}|{YEAR_WORD}")
# For columns whose cells already look like years or weeks.
ABOUT_YEARS = rf"(?!.*(birth|рожд|nac|nasc|naiss))(.* )?({YEAR_WORD})( .*)?"
ABOUT_WEEKS = (
    rf".*(week|недел|woche|seman|semaine|settiman|[週周]).*|(.* )?({WEEK_WORD}|{WEEK_LETTERS})( .*)?"
)
MONTH = rf"months?|месяц|{JOINED}monat|m[eê]s|mois|mese|maand|månad|miesiąc"
MONTHLY = rf"(.* )?({MONTH})( year)?"
DAY = r"days?|день|дни|сутки|tage?|d[ií]as?|jours?|giorn[oi]|dag"
TIME = rf"(t|times?|время|hours?|step|period|{DAY}|{WEEK}|{MONTH}|{YEAR})( (since|from|after|of|in) .*)?"
TIME += r"|(t|time|время|day) \w+|номер дня|zeit|temps|tiempo|tempo|p[eé]r[ií]od[eo]|период"

COUNTS = r".*(cases|deaths|count|infect|confirmed|total|случа|забол|зараж|смерт|умер|casos|fälle).*|[seird]"
IDENTIFIER = r"(.* )?(id|code|c[oó]digo|fips|код|номер)|no|nr|no п п|index|unnamed 0"
# These add up neither over places nor over days.
SHARE = (
    r"(.* )?(%|percent\w*|pct|ratio|share|prop(age|ortion)?|fraction|positivity|fatality|cfr|rt|anteil"
    r"|porcent\w*|доля|процент|(7|14) (days?|tage) (incidence|inzidenz|rate))( .*)?"
)
# Sums and averages over a window that moves, and so counts each day several times.
ROLLING = (
    r"(.* )?(roll(ing\w*)?|moving|smooth\w*|avg|average|s?ma ?\d+|\d+ ?d?ma|gleitend\w*|glissant\w*"
    r"|liss[ée]\w*|m[oó]v[ie]l|suavizad\w*|media mobile|скользящ\w*|сглаж\w*)( .*)?"
)
# These are rolling where the rows are daily.
OF_A_WEEK = (
    r"(?!.*within)(.* )?((bi)?weekly|(last|past) week|за неделю"
    r"|[^\W\d]*(7|14|seven) ?(d|days?|tage\w*|j|jours|d[ií]as|giorni|дн\w*|суток)|(sum|mean) ?(7|14))( .*)?"
)
RATE = (
    rf"{SHARE}|(.* )?(rates?|mean|average|avg|median|per|\w*100 ?(k|000)|inc100|\w*inzidenz|taux|pour|tasa"
    r"|taxa|tasso|на 1000*|средн\w*|темп)( .*)?"
)
WHOLE = (
    r"(grand )?totals?|totale|totaal|all( \w+)?|overall|both( sexes)?|(ins)?gesamt|alle|ensemble|tous( \w+)?"
    r"|tod[oa]s( \w+){0,2}|ambos( sexos)?|всего|итого|все( \w+)?|оба пола"
)
MALE = r"m|males?|m[ae]n|boys|hommes?|hombres?|homens|masculin[oe]?|maschi|männlich|männer|муж\w*|м"
FEMALE = (
    r"f|w|females?|wom[ae]n|girls|femmes?|mujer(es)?|mulheres|f[eé]m[ie]nin[oe]?|femmine|weiblich|frauen"
    r"|жен\w*|ж"
)


def words(name: str) -> str:
    """`dateRep`, `Date_rep` and `DATE REP` all give `date rep`."""
    spaced = re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])", " ", name[:LONGEST_NAME])
    return " ".join(re.findall(r"[^\W_]+|%", spaced.casefold().replace("ё", "е")))
