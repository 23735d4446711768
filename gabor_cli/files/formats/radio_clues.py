"""What the name or the chunks of a radio recording tell about it. None of it is acted on: a note names the flags."""

import re

from gabor_cli.files.contents.hints import Reading
from gabor_cli.system import feedback, paths

_NUMBER = r"(?<![^\s_-])(\d+(?:\.\d+)?)"
_END = r"(?![^\s_-])"
# As rtl_433 reads a name: without a unit, M is a frequency and k is a rate.
_FREQUENCY = re.compile(rf"{_NUMBER}(?:(M)|([kMG]?)Hz){_END}", re.IGNORECASE)
_RATE = re.compile(rf"{_NUMBER}(?:(k)|([kMG]?)sps){_END}", re.IGNORECASE)
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
# The WAV files of SDR#, SDR++, HDSDR and SDRuno. Those that end in _AF hold demodulated sound.
_IQ_WAV = re.compile(r"SDRSharp_.*_IQ|baseband_\d+Hz_.*|HDSDR_.*_RF|SDRuno_.*Hz", re.IGNORECASE)


def _stem(name: str) -> str:
    return paths.split_extension(paths.split(name)[1])[0]


def _only_value(pattern: re.Pattern[str], stem: str) -> str | None:
    """The one such quantity in a name, as a flag takes it. None if there are several."""
    found = pattern.findall(stem)
    if len(found) != 1 or not float(found[0][0]):
        return None
    number, bare_prefix, prefix = found[0]
    return f"{number}{(bare_prefix or prefix).upper().replace('K', 'k')}"


def flags_for_raw(name: str, reading: Reading) -> str:
    """The flags that the name of headerless samples suggests, and that were not given."""
    stem = _stem(name)
    centre, rate = _only_value(_FREQUENCY, stem), _only_value(_RATE, stem)
    flags = []
    if gqrx := _GQRX.fullmatch(stem):
        centre, rate = gqrx.groups()
        flags += [] if reading.raw else ["--raw cf32"]
    given_rate = reading.force_rate or reading.rate
    if rate and not given_rate:
        flags.append(f"--rate {rate}")
    if centre and reading.center_frequency is None and (rate or given_rate):  # which is of no use without a rate
        flags.append(f"--center-frequency {centre}")
    return " ".join(flags)


def note_raw_name(name: str, reading: Reading) -> None:
    if flags := flags_for_raw(name, reading):
        feedback.note(f"{name}: nothing is taken from a name; to use what this one says, give {flags}")


def note_iq_wav(name: str, chunk: str | None, has_centre: bool, reading: Reading) -> None:
    """Name the flags for two channels of audio that a `chunk` or the name shows to be I and Q."""
    if not chunk and not _IQ_WAV.fullmatch(_stem(name)):
        return
    flags = [] if reading.iq else ["--iq"]
    if not has_centre and reading.center_frequency is None and (centre := _only_value(_FREQUENCY, _stem(name))):
        flags.append(f"--center-frequency {centre}")
    if flags:
        clue = f"its '{chunk}' chunk" if chunk else "its name"
        feedback.note(f"{name} holds a radio's I and Q, by {clue}; to read it so, give {' '.join(flags)}")
