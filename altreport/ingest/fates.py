"""The words with which laboratories say what became of a unit."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache

from altreport.ingest.cells import folded


class Fate(IntEnum):
    UNSTATED = 0
    FAILED = 1
    SURVIVED = 2
    EXACT = 3
    LEFT = 4
    INTERVAL = 5


def _words(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


# Written without accents. The languages are English, German, French, Spanish, Italian, Portuguese, Dutch,
# the Scandinavian ones and Polish.
_FAILED = _words(
    "f fail fails failed failure failures dead died death broken broke break breakdown fracture fractured "
    "ruptured rupture cracked defect defective reject rejects rejected bad ng nok ko event uncensored ✗ ✘ "
    "ausfall ausfalle ausgefallen defekt bruch gebrochen versagt kaputt fehler nio n_i_o "
    "defaillance defaillances defaillant defaillante defaillants panne pannes en_panne casse rompu echec hs "
    "fallo fallos falla fallas fallado fallada fallados fallido fallida averia averiado roto rotura "
    "guasto guasti guasta rotto rottura fallito falha falhas falhou avaria "
    "gefaald falen uitval uitgevallen kapot stuk breuk fel fejl feil fejlet feilet trasig brott "
    "awaria uszkodzony uszkodzenie uszkodzone"
)
_WORKING = _words(
    "survived survive survives survivor survivors surviving survival alive running working operating "
    "operational functional functioning intact unfailed unbroken good ok okay pass passed passes ✓ ✔ "
    "uberlebt uberlebende intakt lauft laufend funktioniert bestanden gut io i_o in_ordnung "
    "survivant survivante survivants survecu fonctionne fonctionnel en_marche en_fonctionnement bon "
    "superviviente supervivientes sobreviviente sobrevivientes sobrevive sobrevivio funciona funcionando "
    "intacto sopravvissuto sopravvissuti funzionante integro sobrevivente sobreviventes sobreviveu "
    "overleefd werkt werkend overlevde overlevet fungerar sprawny sprawne dziala"
)
_TAKEN_OFF = _words(
    "s c cens censor censored right right_censored rightcensored suspended suspension suspensions susp "
    "removed withdrawn runout runouts run_out run_outs ran_out dnf ongoing on_test in_test in_service "
    "end_of_test test_end test_ended test_stopped eot unfinished "
    "time_out timeout timed_out censoring removal en_funcionamiento in_funzione em_funcionamento zensierung "
    "zensiert durchlaufer durchgelaufen suspendiert entnommen abgebrochen testende in_betrieb "
    "censure censuree censures suspendu suspendue suspendus retire en_cours en_service "
    "censurado censurada censurados suspendido suspendida suspendidos retirado suspenso suspensao "
    "censurato censurati sospeso sospesi gecensureerd censurerad censureret sensurert ocenzurowany"
)
_INSPECTED = {
    "exact": Fate.EXACT,
    **dict.fromkeys(_words("left left_censored leftcensored"), Fate.LEFT),
    **dict.fromkeys(_words("interval interval_censored intervalcensored"), Fate.INTERVAL),
}
_NEGATIONS = _words(
    "not no non never without didn nicht kein keine ohne pas sans aucun aucune sin nessun senza nao sem "
    "niet geen ej inte ikke ingen inget nie brak"
)
_FILLERS = _words(
    "still yet did has is was t unit noch ist encore toujours de aun todavia sigue ha ancora nog"
)
# In a heading, beside the word that says whose times or numbers the column holds.
_HEADING_FILLERS = re.compile(
    r"[(\[].*?[)\]]|\bno\b(?=\.| of| \w+ed\b)|\b(number|num|n|nb|nr|qty|count|of|units|parts|pcs|flag|at|to|"
    r"anzahl|nombre|numero|times?|hours?|hrs|h|days|cycles|age|temps|tiempo|tempo)\b|s?zeit\b|dauer\b"
)

# Yes and no.
PAIRS = (
    *(("1", "0"), ("true", "false"), ("yes", "no"), ("y", "n"), ("t", "f")),
    *(("ja", no) for no in ("nein", "nee", "nej", "nei")),
    *(("j", "n"), ("oui", "non"), ("si", "no"), ("sí", "no"), ("sì", "no"), ("sim", "não"), ("sim", "nao")),
    *(("tak", "nie"), ("wahr", "falsch"), ("vrai", "faux"), ("verdadero", "falso"), ("vero", "falso")),
)
TICKS = ("x", "✓", "✔", "√", "*", "+", "→", "->", "•")


def plain_words(text: str) -> list[str]:
    """Split a text into words in lower case, without accents or punctuation."""
    letters = unicodedata.normalize("NFD", folded(text))
    return re.findall(r"[^\W_]+|[✓✔✗✘]", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=4096)
def word_fate(text: str) -> Fate | None:
    """Give the fate that a whole cell states, as "F", "still running" and "nicht ausgefallen" do."""
    if "?" in text or len(text) > 40:
        return None
    words = [word for word in plain_words(text) if word not in _FILLERS]
    negated = len(words) > 1 and words[0] in _NEGATIONS
    phrase = " ".join(words[negated:])
    if len(phrase) == 1 and len(text.strip()) > 1:  # °C, or "no. F"
        return None
    if phrase in _FAILED:
        return Fate.SURVIVED if negated else Fate.FAILED
    if phrase in _WORKING or phrase == "censored":
        return Fate.FAILED if negated else Fate.SURVIVED
    if negated:
        return None
    return Fate.SURVIVED if phrase in _TAKEN_OFF else _INSPECTED.get(phrase)


def heading_fate(heading: str) -> Fate | None:
    """Tell whether a heading is about failures or survivors, as "Runout?" and "No. failed" are."""
    rest = " ".join(plain_words(_HEADING_FILLERS.sub(" ", folded(heading).replace("_", " "))))
    fate = None if rest in ("censor", "cens", "right") or "/" in heading else word_fate(rest)
    return fate if fate in (Fate.FAILED, Fate.SURVIVED) else None


def phrase_fate(text: str) -> Fate | None:
    """Give the fate that opens a status such as "Failed (short)", unless the rest contradicts it."""
    words = plain_words(text)
    for size in (3, 2, 1):
        opening, rest = " ".join(words[:size]), words[size:]
        if len(opening) > 1 and "?" not in text and (fate := word_fate(opening)):
            later = {word_fate(word) for word in rest if len(word) > 1} - {None, fate}
            return None if later or {*rest} & (_NEGATIONS | {"but", "then", "to", "until"}) else fate
    return None


def mentions_survival(text: str, *, plainly: bool = False) -> bool:
    """Tell whether a remark speaks of a survivor. With `plainly`, a mere "ok" or "pass" does not count."""
    words = plain_words(text)[:30]
    for start in range(len(words)):
        for size in (1, 2, 3):
            phrase = " ".join(words[start : start + size])
            weak = phrase in ("right", "io", "bon") or (plainly and phrase in _WORKING and len(phrase) < 7)
            if len(phrase) > 1 and not weak and word_fate(phrase) == Fate.SURVIVED:
                return not (start and words[start - 1] in _NEGATIONS)
    return False


def says_working(text: str) -> bool:
    """Tell whether it says that a unit passed an inspection, rather than that it was taken off test."""
    words = [word for word in plain_words(text) if word not in _FILLERS]
    return words == ["p"] or (word_fate(text) == Fate.SURVIVED and " ".join(words) not in _TAKEN_OFF)
