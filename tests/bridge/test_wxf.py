"""Frames to Wolfram expressions and back."""

import struct
import tracemalloc
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rhosum_bridge import wxf
from rhosum_bridge.wxf import BigReal, decode, encode, function
from wolframclient.deserializers import binary_deserialize
from wolframclient.language.expression import WLFunction, WLSymbol
from wolframclient.serializers import export

from rhosum_py.errors import InputSyntaxError, RhoSumError, TooLargeError, UnsupportedError

seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
ascii_symbols = st.sampled_from(["Plus", "N", "Global`n", "HarmonicSums`S", "A`B`x$1"]).map(WLSymbol)
plain_atoms = st.integers() | st.integers(-(10**40), 10**40) | st.text(max_size=8) | ascii_symbols
atoms = (
    plain_atoms
    | st.floats(allow_nan=False)
    | st.binary(max_size=8)
    | st.sampled_from([WLSymbol("Global`ϵ"), WLSymbol("Ü`𝕏"), WLSymbol("True"), BigReal("1.5`30.*^-7")])
)


def compounds(parts):
    rules = st.builds(function, st.sampled_from(["Rule", "RuleDelayed"]), parts, parts)
    return (
        st.lists(parts, max_size=4).map(tuple)
        | st.lists(parts, min_size=1, max_size=4).map(lambda parts: WLFunction(*parts))
        | st.lists(rules, max_size=3).map(lambda rules: function("Association", *rules))
    )


expressions = st.recursive(atoms, compounds, max_leaves=20)


def compressed(frame):
    return b"8C:" + zlib.compress(frame[2:])


@seeded
@given(expressions)
def test_round_trip(expression):
    frame = encode(expression)
    assert decode(frame) == decode(compressed(frame)) == expression


@seeded
@given(
    st.recursive(plain_atoms, lambda parts: st.lists(parts).map(tuple) | st.builds(WLFunction, ascii_symbols, parts))
)
def test_agrees_with_wolframclient(expression):
    assert binary_deserialize(encode(expression)) == expression
    assert decode(export(expression, target_format="wxf", compress=True)) == expression


@seeded
@given(expressions, st.data())
def test_damaged_frame_decodes_or_is_refused(expression, data):
    frame = bytearray(data.draw(st.sampled_from([encode(expression), compressed(encode(expression))])))
    with pytest.raises(InputSyntaxError):
        decode(bytes(frame[: data.draw(st.integers(0, len(frame) - 1))]))
    frame[data.draw(st.integers(0, len(frame) - 1))] = data.draw(st.integers(0, 255))
    try:
        decode(bytes(frame))
    except RhoSumError as error:
        assert error.exit_status == 2


@pytest.mark.parametrize("value", [127, 128, -128, -129, 2**31, -(2**31), 2**63 - 1, 2**63, -(2**63), -(2**63) - 1])
def test_integers_at_the_edge_of_each_width(value):
    assert binary_deserialize(encode(value)) == decode(encode(value)) == value


def test_integer_past_pythons_limit_on_digits():
    frame = b"8:I\x8a\x27-1" + b"0" * 5000
    assert decode(frame) == -(10**5000)
    assert encode(-(10**5000)) == frame


def test_symbol_length_counts_bytes():
    assert encode(WLSymbol("Global`ϵ")) == b"8:s\x09Global`\xcf\xb5"


def test_packed_arrays_become_lists_of_plain_numbers():
    assert decode(b"8:\xc1\x00\x02\x02\x02\x01\x02\x7f\x80") == ((1, 2), (127, -128))
    assert decode(b"8:\xc1\x03\x01\x01" + struct.pack("<q", -(2**63))) == (-(2**63),)
    assert decode(b"8:\xc1\x23\x01\x01" + struct.pack("<d", 0.5)) == (0.5,)
    assert decode(b"8:\xc1\x34\x01\x01" + struct.pack("<2d", 1, 2)) == (function("Complex", 1.0, 2.0),)


@pytest.mark.parametrize(
    ("frame", "error", "cause"),
    [
        (b"", InputSyntaxError, "not WXF"),
        (b"S[1,n]", InputSyntaxError, "not WXF"),
        (b"8:", InputSyntaxError, "cut short"),
        (b"8:\x00", InputSyntaxError, "damaged"),
        (b"8:C\x01junk", InputSyntaxError, "after the end"),
        (b"8:S\x01\xff", InputSyntaxError, "damaged"),
        (b"8:I\x031_0", InputSyntaxError, "digits"),
        (b"8C:junk", InputSyntaxError, "damaged"),
        (compressed(b"8:C\x01") + b"junk", InputSyntaxError, "after its end"),
        (b"8:S" + b"\xff" * 8 + b"\x7f", InputSyntaxError, "cut short"),
        (b"8:f\xff\xff\xff\xff\x0fs\x01f", InputSyntaxError, "cut short"),
        (b"8:-C\x01C\x02", InputSyntaxError, "association"),
        (b"8:A\x01C\x01", InputSyntaxError, "association"),
        (b"8:\xc1\x00\x02" + b"\xff\xff\xff\xff\x0f" * 2, InputSyntaxError, "cut short"),
        (b"8:\xc1\x00\x64" + b"\x01" * 101, TooLargeError, "dimensions"),
        (b"8:\xc2\x10\x01\x01\x07", UnsupportedError, "image"),
        (b"8:" + b"f\x01s\x01f" * (wxf.MAX_DEPTH + 1) + b"C\x01", TooLargeError, "nested"),
        (b"8:" + b"f\x00" * (wxf.MAX_DEPTH + 1) + b"C\x01", TooLargeError, "nested"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_refusal_names_the_cause(frame, error, cause):
    with pytest.raises(error, match=cause):
        decode(frame)


def test_too_many_parts(monkeypatch):
    monkeypatch.setattr(wxf, "MAX_PARTS", 12)
    assert len(decode(encode((0,) * 10))) == 10
    for frame in (encode((0,) * 11), b"8:\xc1\x00\x02\x06\x01" + bytes(6)):
        with pytest.raises(TooLargeError, match="parts"):
            decode(frame)


def test_frame_that_inflates_too_far_is_refused_without_being_held():
    frame = b"8C:" + zlib.compress(b"S\xff\xff\xff\xff\x0f" + bytes(wxf.MAX_BYTES), 1)
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match="limit"):
            decode(frame)
        assert tracemalloc.get_traced_memory()[1] < wxf.MAX_BYTES // 4
    finally:
        tracemalloc.stop()
