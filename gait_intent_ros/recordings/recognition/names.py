"""What a column's name says: its quantity, axis, unit and place on the body."""

import re
import unicodedata
from typing import NamedTuple

from gait_intent_ros.recordings.tables.table import Column
from gait_intent_ros.signals.kinds import GRAVITY_M_S2


def _spelt(units: dict[float | str, str]) -> dict[str, float | str]:
    return {word: unit for unit, words in units.items() for word in words.split()}


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# From `unit_key`s to what a column map calls them.
IMU_UNITS = {
    "acc": _spelt(
        {
            "m/s^2": "m/s2 m/s/s m/ss ms-2 ms2 mps2 mss mpss meters/s2 metres/s2",
            "g": "g gs g's",
            GRAVITY_M_S2 / 1000: "mg millig milli-g",
            0.01: "cm/s2",
            0.001: "mm/s2",
        }
    ),
    "gyro": _spelt(
        {
            "rad/s": "rad/s rads rads-1 radps",
            "deg/s": "deg/s degs degs-1 degps dps d/s o/s",
            1.745329e-5: "mdps mdeg/s",
            0.001: "mrad/s",
        }
    ),
}
TIME_UNITS = _spelt(
    {
        "s": "s",
        "ms": "ms millis",
        "us": "us μs micros",
        "ns": "ns nanos",
        0.0001: "0.1ms",
        60.0: "min minutes",
    }
)
_VOLTS = _set("v mv uv μv volts millivolts microvolts")
_LOADS = _set("n newtons kpa n/cm2 psi mmhg kg kgf")
_RAW_UNITS = _set("raw lsb counts adc bits nounits")
_OTHER_UNITS = _set("deg rad degc c ut μt mt gauss a.u. au m mm cm m/s hpa mbar pa % nm nmm hz")

SITES = {
    "foot": _set("foot feet instep shoe insole"),
    "ankle": _set("ankle"),
    "shank": _set("shank shin tibia calf lowerleg"),
    "thigh": _set("thigh femur upperleg"),
}
_SIDES = {"left": _set("left l"), "right": _set("right r")}
_INITIALS = {
    f"{side[0]}{letter}": f"{side} {site}"
    for side in _SIDES
    for letter, site in (("f", "foot"), ("s", "shank"), ("a", "ankle"), ("t", ""))
}
_OFF_THE_LEG = _set(
    "pelvis trunk torso chest back lumbar waist sacrum sternum head neck wrist arm forearm hand "
    "shoulder upperarm hip hips spine belt body thorax abdomen"
)
_ACC = _set("acc accl accel acceleration accelerations accelerometer accelerometers")
_GYRO = _set("gyr gyro gyros gyroscope gyroscopes omega angvel")
_EMG = _set("emg semg exg")
_MUSCLES = _set(
    "rf ta gm gl mg lg sol so vl vm bf st sm pl gas gmed gmax tfl tibialis soleus gastroc "
    "gastrocnemius vastus rectus femoris biceps semitendinosus gluteus peroneus hamstring "
    "hamstrings quadriceps muscle"
)
# From heel to toe.
ZONES = (
    _set("heel rear rearfoot hindfoot"),
    _set("mid midfoot arch"),
    _set("ball met meta metatarsal mt mth fore forefoot front"),
    _set("toe toes hallux"),
)
_CELLS = _set("fsr insole sensel heel toe toes hallux forefoot midfoot")
_LOAD_WORDS = _set("pressure press force load cell").union(*ZONES)
_TIME = _set(
    "time times timestamp timestamps stamp datetime epoc epoch elapsed clock millis micros sec "
    "secs seconds sampletimefine zeit temps tiempo tempo"
)
_NANOSECONDS = _set("nanosec nsec nsecs nanoseconds")
_COUNTER = _set(
    "sample samples counter count packet packetcounter frame index idx seq n no nr number"
)
_LABEL = _set("label labels activity mode class task")
_SENSOR_ID = _set("id sensor device imu node side foot leg location position sole address mac name")
# A name must be made of these words alone.
_ROLES = {"counter": _COUNTER, "id": _SENSOR_ID, "label": _LABEL | {"id", "name"}}
_OTHER = _set(
    "mag magn magnetometer magnetic quat quaternion euler roll pitch yaw orientation temp "
    "temperature covariance bias free freeacc user gravity grav baro barometer altitude battery "
    "rssi status total sum cop angle strike off contact event norm magnitude moment inc "
    "pos position height vel velocity speed distance clearance"
)
# They differ between the columns of one sensor, or say nothing.
_FILLERS = _set(
    "angular velocity vel rate rotation linear axis channel ch raw cal data g mg m s ms deg rad dps"
)
_GLUED = [
    (re.compile(pattern), parted)
    for pattern, parted in (
        (r"\b(left|right)(?=[a-z]{3})|(?<=[a-z]{3})(left|right)\b", r" \1\2 "),
        (r"\br \d+ c \d+\b", "sensel"),
        (r"\b(lower|upper) (leg|arm)\b", r"\1\2"),
        (r"\b([lr])(foot|ankle|shank|thigh|heel|toe|insole)\b", r"\1 \2"),
        (r"\b(acc|accl|accel|gyr|gyro|mag|freeacc)([xyz])\b", r"\1 \2"),
        (r"\b([xyz])(acc|accel|gyr|gyro|mag)\b", r"\2 \1"),
        (r"\b(ang|angular) (vel|velocity|rate|speed)\b|\brot(ation)? (rate|vel)\b", "gyro"),
        (r"\bangular (?=[xyz]\b)", "gyro "),
        (r"\ba ?([xyz])\b", r"acc \1"),
        (r"\b[gwω] ?([xyz])\b", r"gyro \1"),
        (r"\b[fm]([xyz])\b", r"moment \1"),
    )
]
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")


class Meaning(NamedTuple):
    """`quantity` is empty if unknown. A `muscle` or a `load` needs its values to bear it out.

    The `stem` is what is left of the words, and tells one sensor from another.
    """

    quantity: str
    unit: str
    axis: str
    stem: tuple[str, ...]


def unit_key(text: str) -> str:
    """Equal for most spellings of a unit."""
    key = re.sub(r"[\s^*·_()\[\]]", "", unicodedata.normalize("NFKC", text.replace("º", "°")))
    key = re.sub(r"sec(ond)?s?", "s", key.lower().replace("per", "/").replace("−", "-"))
    return re.sub(r"radians?", "rad", re.sub(r"°|degrees?", "deg", key))


def is_unit(text: str) -> bool:
    known = (*IMU_UNITS.values(), TIME_UNITS, _VOLTS, _LOADS, _RAW_UNITS, _OTHER_UNITS)
    return len(text) < 40 and any(unit_key(text) in units for units in known)


def words_of(text: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", text)
    plain = " ".join(re.findall(r"[^\W\d_]+|\d+", parted.lower()))
    for pattern, apart in _GLUED:
        plain = pattern.sub(apart, plain)
    return plain.split()


def place_of(words: tuple[str, ...] | list[str]) -> tuple[str, str]:
    """Side and site, each empty unless the words name exactly one."""
    found = (
        [name for name, own in choices.items() if not own.isdisjoint(words)]
        for choices in (_SIDES, SITES)
    )
    side, site = (own[0] if len(own) == 1 else "" for own in found)
    return side, site


def hinted_place(words: tuple[str, ...] | list[str]) -> tuple[str, str]:
    """As `place_of`, but also by initials, such as RF, which may mean something else."""
    spelt = [_INITIALS.get(word, word) for word in words]
    return place_of(" ".join(spelt).split())


def is_pelvis(stem: tuple[str, ...]) -> bool:
    return not any(place_of(stem)) and not _set("pelvis sacrum").isdisjoint(stem)


def is_off_the_leg(stem: tuple[str, ...]) -> bool:
    return not place_of(stem)[1] and not _OFF_THE_LEG.isdisjoint(stem)


def meaning_of(column: Column) -> Meaning:
    title, unit = unicodedata.normalize("NFKC", column.title[:200]), column.unit
    for bracket in _BRACKETS.finditer(title):
        if is_unit(inside := bracket[1] or bracket[2] or ""):
            title, unit = title.replace(bracket[0], " "), unit or inside
    own = words_of(title)
    words = [*words_of(column.sensor[:200]), *own]
    # Of a path such as trial.imu.time, only the end tells what is not a sensor.
    last = next((w for w in map(words_of, reversed(title.split("."))) if "".join(w).isalpha()), own)
    axes = {word for word in words if word in ("x", "y", "z")}
    roles = (role for role, known in _ROLES.items() if last and known.issuperset(last))
    is_last = own[-len(last) :] == last
    quantity = (is_last and next(roles, "")) or _quantity(
        {*words}, last, unit_key(unit), bool(axes)
    )
    if not unit and (units := {**IMU_UNITS, "time": TIME_UNITS}.get(quantity)):
        ends = [title[gap.end() :] for gap in re.finditer(r"^|[\s_.-]|(?<=[a-z])(?=[A-Z])", title)]
        unit = next((end for end in ends if unit_key(end) in units), "")
        words = words[: len(words) - len(re.findall(r"[^\W\d_]+|\d+", unit))] if unit else words
    stem = tuple(word for word in words if word not in _ACC | _GYRO | _FILLERS | axes)
    return Meaning(quantity, unit_key(unit), min(axes) if len(axes) == 1 else "", stem)


def _quantity(words: set[str], last: list[str], unit: str, has_axis: bool) -> str:
    if _NANOSECONDS.intersection(last):
        return "nanoseconds"
    if (
        _TIME.intersection(last)
        or unit in TIME_UNITS
        or (
            last[:1] in (["t"], ["ts"])
            and (len(last) == 1 or unit_key("".join(last[1:])) in TIME_UNITS)
        )
    ):
        return "time"
    if words & _OTHER or (words & _ACC and "angular" in words):
        return "other"
    for half, units in IMU_UNITS.items():
        if unit in units and (has_axis or words & (_ACC | _GYRO)):
            return half
    for quantity, own in (("acc", _ACC), ("gyro", _GYRO), ("emg", _EMG)):
        if words & own:
            return quantity
    if has_axis or unit in _OTHER_UNITS:
        return "other"
    if words & _CELLS:
        return "cell"
    if words & _LOAD_WORDS or unit in _LOADS:
        return "load"
    if words & _MUSCLES or unit in _VOLTS:
        return "muscle"
    return "label" if _LABEL.intersection(last) else ""
