"""What the words in a file of calls mean. Any other word is a fault, since it could mean either."""

import re
from collections.abc import Mapping

from portal.tables import cells

# By each meaning, a pattern for a whole cell in lower case. The first that fits decides.
Vocabulary = Mapping[str, str]

# A time of answer counts as a yes.
ANSWERED = (
    r"(call.)?(answer(ed)?|complete(d)?|connected|accepted)|y(es)?(-\w+)?|t(rue)?|-?1(\.0)?|ok"
    r"|success(ful)?|normal.clearing|(sip\S* ?)?20\d(\W.*)?"
    r"|\d+[-/.]\w+[-/.]\d.*|\d{8,}.*|.*\d:\d\d.*|\d{5}[.,]\d+"
)
UNANSWERED = (
    rf"{cells.NOTHING}|n(o)?|f(alse)?|0(\.0)?|unanswered"
    # Databases give a call with no answer the first moment that they know.
    r"|(000\d|1[789]\d\d)[-/].*|0000.*|\d+/\d+/(000\d|1[789]\d\d).*|0?0:00(:00)?"
    r"|(sip\S* ?)?(18\d|[3-6]\d\d)(\W.*)?|(.*[\W_])?(not?.?(answer(ed)?|reply|connected|pickup)"
    r"|no.(user.respon(se|ding)|route|circuit)|missed|busy|fail(ed)?|abandoned|declined|blocked"
    r"|congestion|cancel(l?ed)?|rejected)([\W_].*)?|failure|incomplete|chanunavail"
    r"|(unallocated|unassigned).number|subscriber.absent|number.changed|invalid.number.format"
    r"|user.not.registered|lose.race|picked.off|progress.timeout|incompatible.destination"
)
# Such a cause can end a call before its answer or after, so its duration decides.
EITHER = r"(.*\W)?normal([\W_].*)?|interworking|crash|1[012]\d|[a-z]+(_[a-z]+)+"
ANSWERS: Vocabulary = {"no": UNANSWERED, "yes": ANSWERED, "if it lasted": EITHER}
# The numbered causes of ITU-T Q.850, in which 1 is no yes.
CAUSES: Vocabulary = {"no": r"|0*([123]|1[789]|2[0128]|34)", "if it lasted": r"\d{1,3}|393216"}

IP_WORDS = dict.fromkeys((*cells.YES, "ip", "voip", "sip", "1.0"), True) | dict.fromkeys(
    (*cells.NO, "tdm", "pstn", "0.0"), False
)
IP: Vocabulary = {
    meaning: "|".join(re.escape(word) for word in IP_WORDS if IP_WORDS[word] == (meaning == "yes"))
    for meaning in ("yes", "no")
}

NO_JURISDICTION = ("", "unknown", "indeterminate", "toll-free", "toll free")
_CALLS = r"( (call(s|ing)?|toll|access|ld|long distance|traffic))?"
_LATA = r"([\W_]*int(er|ra).?lata[\W_]*)?"
# InterLATA alone says neither: such a call may stay in the state or leave it.
JURISDICTION: Vocabulary = {
    "intrastate": rf"(intra|{_LATA}intra.?state{_LATA}|intra.?lata|in.state){_CALLS}",
    "interstate": rf"(inter|{_LATA}inter.?state{_LATA}|international|intl|out.of.state){_CALLS}",
    "local": rf"(local|loc|(local\W+)?eas){_CALLS}",
    "unknown_jurisdiction": rf"({'|'.join(NO_JURISDICTION)}|tollfree|8yy){_CALLS}|{cells.NOTHING}",
    "by area codes": rf"(inter.?lata|long distance|national|domestic|toll){_CALLS}",
}
RECORD_TYPES = {"start", "stop", "attempt", "intermediate", "interim", "interim-update", "alive"}


def meaning_of(word: str, vocabulary: Vocabulary) -> str | None:
    said = word.strip().lower()
    fitting = (m for m, pattern in vocabulary.items() if re.fullmatch(pattern, said, re.ASCII))
    return next(fitting, None)


def of_directions(directions: Mapping[str, str]) -> Vocabulary:
    return {
        meaning: "|".join(re.escape(word) for word in directions if directions[word] == meaning)
        for meaning in dict.fromkeys(directions.values())
    }


def of_answers(seen: list[str]) -> Vocabulary:
    is_numbered = all(word.isdecimal() or not word for word in seen)
    has_a_cause = any(word.lstrip("0") in ("16", "31") for word in seen)
    return CAUSES if is_numbered and has_a_cause else ANSWERS
