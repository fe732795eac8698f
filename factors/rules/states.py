"""The states, DC and the territories, with their Census (FIPS) codes and main time zones."""

from typing import NamedTuple


class State(NamedTuple):
    code: str
    fips: str
    name: str
    zone: str


_EASTERN, _CENTRAL = "America/New_York", "America/Chicago"
_MOUNTAIN, _PACIFIC = "America/Denver", "America/Los_Angeles"

STATES = {
    state.code: state
    for state in [
        State("AL", "01", "Alabama", _CENTRAL),
        State("AK", "02", "Alaska", "America/Anchorage"),
        State("AS", "60", "American Samoa", "Pacific/Pago_Pago"),
        State("AZ", "04", "Arizona", "America/Phoenix"),
        State("AR", "05", "Arkansas", _CENTRAL),
        State("CA", "06", "California", _PACIFIC),
        State("CO", "08", "Colorado", _MOUNTAIN),
        State("CT", "09", "Connecticut", _EASTERN),
        State("DE", "10", "Delaware", _EASTERN),
        State("DC", "11", "District of Columbia", _EASTERN),
        State("FL", "12", "Florida", _EASTERN),
        State("GA", "13", "Georgia", _EASTERN),
        State("GU", "66", "Guam", "Pacific/Guam"),
        State("HI", "15", "Hawaii", "Pacific/Honolulu"),
        State("ID", "16", "Idaho", "America/Boise"),
        State("IL", "17", "Illinois", _CENTRAL),
        State("IN", "18", "Indiana", "America/Indiana/Indianapolis"),
        State("IA", "19", "Iowa", _CENTRAL),
        State("KS", "20", "Kansas", _CENTRAL),
        State("KY", "21", "Kentucky", _EASTERN),
        State("LA", "22", "Louisiana", _CENTRAL),
        State("ME", "23", "Maine", _EASTERN),
        State("MD", "24", "Maryland", _EASTERN),
        State("MA", "25", "Massachusetts", _EASTERN),
        State("MI", "26", "Michigan", "America/Detroit"),
        State("MN", "27", "Minnesota", _CENTRAL),
        State("MS", "28", "Mississippi", _CENTRAL),
        State("MO", "29", "Missouri", _CENTRAL),
        State("MT", "30", "Montana", _MOUNTAIN),
        State("NE", "31", "Nebraska", _CENTRAL),
        State("NV", "32", "Nevada", _PACIFIC),
        State("NH", "33", "New Hampshire", _EASTERN),
        State("NJ", "34", "New Jersey", _EASTERN),
        State("NM", "35", "New Mexico", _MOUNTAIN),
        State("NY", "36", "New York", _EASTERN),
        State("NC", "37", "North Carolina", _EASTERN),
        State("ND", "38", "North Dakota", _CENTRAL),
        State("MP", "69", "Northern Mariana Islands", "Pacific/Guam"),
        State("OH", "39", "Ohio", _EASTERN),
        State("OK", "40", "Oklahoma", _CENTRAL),
        State("OR", "41", "Oregon", _PACIFIC),
        State("PA", "42", "Pennsylvania", _EASTERN),
        State("PR", "72", "Puerto Rico", "America/Puerto_Rico"),
        State("RI", "44", "Rhode Island", _EASTERN),
        State("SC", "45", "South Carolina", _EASTERN),
        State("SD", "46", "South Dakota", _CENTRAL),
        State("TN", "47", "Tennessee", _CENTRAL),
        State("TX", "48", "Texas", _CENTRAL),
        State("VI", "78", "U.S. Virgin Islands", "America/Puerto_Rico"),
        State("UT", "49", "Utah", _MOUNTAIN),
        State("VT", "50", "Vermont", _EASTERN),
        State("VA", "51", "Virginia", _EASTERN),
        State("WA", "53", "Washington", _PACIFIC),
        State("WV", "54", "West Virginia", _EASTERN),
        State("WI", "55", "Wisconsin", _CENTRAL),
        State("WY", "56", "Wyoming", _MOUNTAIN),
    ]
}
STATES_BY_FIPS = {state.fips: state for state in STATES.values()}
