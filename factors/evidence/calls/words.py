"""What the words in a file of calls mean. Any other word is a fault, since it could mean either."""

import re
from collections.abc import Mapping

from portal.tables import cells

# By each meaning, a pattern for a whole cell in lower case. The first that fits decides.
Vocabulary = Mapping[str, str]

# A time of answer counts as a yes.
ANSWERED = (
    r"answer(ed)?|y(es)?|t(rue)?|1(\.0)?|complete(d)?|connected|success(ful)?|ok|normal.clearing"
    r"|(sip.?)?20\d( .*)?|[1-9]\d*[-/:].*|0\d[-/.].*|\d{8,}.*|.*\d:\d\d.*"
)
UNANSWERED = (
    r"|n(o)?|f(alse)?|0(\.0)?|-|n/?a|null|none|\\n|0000.*|19(69|70)-.*|(sip.?)?[13-6]\d\d( .*)?"
    r"|no.?(answer|reply|user.respon(se|ding)|route.*|circuit.*|pickup)|(not.?|un)answered|missed"
    r"|(user.)?busy( here)?|fail(ed|ure)|abandoned|declined|blocked|incomplete|chanunavail"
    r"|(switch.|normal.circuit.)?congestion|(originator.)?cancel(l?ed)?|(call.)?rejected"
    r"|(unallocated|unassigned).number|subscriber.absent|number.changed|invalid.number.format"
    r"|user.not.registered|lose.race|picked.off|progress.timeout|incompatible.destination"
)
# Such a cause can end a call before its answer or after, so its duration decides.
EITHER = (
    r"normal(.call.clearing|.unspecified|.temporary.failure)?|interworking|crash|[a-z]+(_[a-z]+)+"
)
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
_LATA = r"([-, /]+int(er|ra).?lata)?"
# InterLATA alone says neither: such a call may stay in the state or leave it.
JURISDICTION: Vocabulary = {
    "intrastate": rf"(intra|intra.?state{_LATA}|intra.?lata|in.state){_CALLS}",
    "interstate": rf"(inter|inter.?state{_LATA}|international|intl|out.of.state){_CALLS}",
    "local": rf"local{_CALLS}",
    "unknown_jurisdiction": rf"({'|'.join(NO_JURISDICTION)}|tollfree|8yy|n/?a|null){_CALLS}",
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
    has_a_cause = any(len(word.lstrip("0")) == 2 for word in seen)
    return CAUSES if is_numbered and has_a_cause else ANSWERS
