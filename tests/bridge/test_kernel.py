"""A real kernel, seen from a REQ socket with wolframclient. None of our code is on the client's side."""

import contextlib
import math
import random
import signal
import subprocess
import sys
import time
import zlib
from fractions import Fraction

import numpy
import psutil
import pytest
import zmq
from wolframclient.deserializers import binary_deserialize
from wolframclient.language import Global, wl
from wolframclient.language.array import PackedArray
from wolframclient.language.expression import WLSymbol
from wolframclient.serializers import export

n, k, j, a, ep = Global.n, Global.k, Global.j, Global.a, Global.ep
SUMMAND = wl.Times(wl.Binomial(n, k), wl.Binomial(k, j), wl.Power(wl.HarmonicSums.S(1, j), 2))
DOUBLE_SUM = [SUMMAND, [[j, 0, k], [k, 0, n]], [n], [0], [wl.DirectedInfinity(1)]]
#: Sixteen million fractions with ever longer denominators.
ENDLESS = [wl.Sum(wl.Power(wl.Plus(wl.Power(k, 5), j), -1), [k, 1, n], [j, 1, n]), [wl.Rule(n, 4000)]]


def harmonic(indices, weights, bound):
    if not indices:
        return 1
    sign, exponent = (-1 if indices[0] < 0 else 1), abs(indices[0])
    return sum(
        Fraction(sign * weights[0]) ** i / i**exponent * harmonic(indices[1:], weights[1:], i)
        for i in range(1, bound + 1)
    )


def double_sum(top):
    return sum(
        math.comb(top, k) * math.comb(k, j) * harmonic([1], [1], j) ** 2 for k in range(top + 1) for j in range(k + 1)
    )


def value(expression, **names):
    """The exact value of a reply, by the definitions of its heads."""
    if isinstance(expression, int):
        return expression
    if isinstance(expression, tuple):
        return tuple(value(part, **names) for part in expression)
    if isinstance(expression, WLSymbol):
        return names[expression.name.removeprefix("Global`")]

    def s_sum(*parts):
        weighted = isinstance(parts[-2], tuple)
        return harmonic(parts[: -1 - weighted], parts[-2] if weighted else [1] * len(parts), int(parts[-1]))

    heads = {
        **{"Plus": lambda *terms: sum(terms), "Times": lambda *factors: math.prod(factors), "Rational": Fraction},
        **{"Power": lambda base, exponent: Fraction(base) ** exponent, "Equal": lambda left, right: left == right},
        **{"HarmonicSums`S": s_sum, "Global`S": s_sum, "Global`nSUM": double_sum},
        **{"Factorial": lambda top: math.factorial(int(top)), "Binomial": lambda *pair: math.comb(*map(int, pair))},
    }
    return heads[expression.head.name](*(value(part, **names) for part in expression.args))


def details(reply):
    return dict(rule.args for rule in reply[-1])


def square(link, base):
    return link.ask("Evaluate", [wl.Power(n, 2), [wl.Rule(n, base)]])[:2]


def start_endless(link, *options):
    """The number of a job that is running, and the workers."""
    status, job, _ = link.ask("Submit", ["Evaluate", ENDLESS], options)
    assert status == "ok"
    return job, link.wait_until(lambda info: job in info["Running"] and info["Workers"])["Workers"]


def assert_ended(pids):
    deadline = time.monotonic() + 20
    for pid in pids:
        with contextlib.suppress(psutil.NoSuchProcess):
            while psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                assert time.monotonic() < deadline, f"process {pid} lives on"
                time.sleep(0.02)


def test_closed_form_of_the_papers_double_sum(link):
    reply = link.ask("FindSum", DOUBLE_SUM)
    assert reply[0] == "ok", reply
    assert details(reply)["ValidFrom"] == 0
    assert [value(reply[1], n=top) for top in range(9)] == [double_sum(top) for top in range(9)]
    assert b"HarmonicSums`S" in (frame := export(reply[1], target_format="wxf")) and b"Global`S" not in frame


def test_recurrence_of_the_papers_double_sum(link):
    reply = link.ask("FindRecurrence", DOUBLE_SUM)
    assert reply[0] == "ok", reply
    facts = details(reply)
    assert all(value(reply[1], n=top) for top in range(facts["ValidFrom"], 8))
    assert 2 <= len(facts["Coefficients"]) <= 4
    assert {rule[0]: value(rule[1]) for rule in facts["InitialValues"]}.items() >= {0: 0}.items()


@pytest.mark.parametrize(
    "arguments",
    [
        [wl.Binomial(n, k), [[k, 0, n]]],
        [wl.Binomial(n, k), [k, 0, n], [n]],
        [wl.Binomial(n, k), [[k, 0, n]], [n], PackedArray([0], "Integer8"), [wl.Infinity]],
        [wl.Sum(wl.Binomial(n, k), [k, 0, n])],
        [wl.Inactive(wl.Sum)(wl.Binomial(n, k), [k, 0, n]), [n], [0], [wl.Infinity]],
        [wl.HoldForm(wl.Sum(wl.Binomial(n, k), [k, 0, n])), [], [n], [0], [wl.Infinity]],
    ],
)
def test_forms_of_the_arguments(link, arguments):
    assert link.raw(link.frame("FindSum", arguments, compress=True))[:2] == ("ok", wl.Power(2, n))


@pytest.mark.parametrize("name", ["ExpandIn", wl.ExpandIn, wl.EvaluateMultiSums.ExpandIn])
def test_expansion_with_the_option_in_any_context(link, name):
    summand = wl.Power(wl.Plus(k, ep), -1)
    reply = link.ask("FindSum", [summand, [[k, 1, n]], [n], [1], [wl.Infinity]], [wl.Rule(name, [ep, 0, 1])])
    assert value(reply[1], n=3) == (Fraction(11, 6), -Fraction(49, 36))


def test_solve(link):
    equation = wl.Equal(a(wl.Plus(n, 1)), wl.Times(wl.Plus(n, 1), a(n)))
    assert value(link.ask("Solve", [equation, [wl.Equal(a(0), 2)]])[1], n=5) == 240


def test_solve_a_system_with_a_series(link):
    b, after = Global.b, wl.Plus(n, 1)
    equations = [wl.Equal(a(after), wl.Plus(a(n), b(n))), wl.Equal(b(after), wl.Times(wl.Plus(1, ep), b(n)))]
    values = [wl.Equal(a(0), 0), wl.Equal(b(0), wl.SeriesData(ep, 0, [1, 2], 0, 2, 1))]
    reply = link.ask("Solve", [equations, values], [wl.Rule("ExpandIn", [ep, 0, 1])])
    assert [value(rule.args[1], n=5) for rule in reply[1]] == [(5, 20), (1, 7)]
    reply = link.ask("Solve", [equations, values], [wl.Rule("ExpandIn", [ep, 0, 2])])
    assert "b[0] is needed through ep^2" in reply[2]


def test_simplify(link):
    s = Global.S
    expression = wl.Plus(wl.Times(2, s(1, 1, n)), wl.Times(-1, wl.Power(s(1, n), 2)))
    assert link.ask("Simplify", [expression, n])[:2] == ("ok", s(2, n))


def test_a_list_is_taken_entry_by_entry(link):
    entries = [wl.Sum(wl.Power(k, -2), [k, 1, n]), [n, 1]]
    assert link.ask("Evaluate", [entries, [wl.Rule(n, 2)]])[:2] == ("ok", (wl.Rational(5, 4), (2, 1)))
    status, result, _ = link.ask("Simplify", [entries, n])
    assert (status, value(result, n=2)) == ("ok", (Fraction(5, 4), (2, 1)))


def test_check(link):
    gauss = wl.Sum(k, [k, 1, n])
    assert link.ask("Check", [gauss, wl.Binomial(wl.Plus(n, 1), 2)])[:2] == ("ok", True)
    reply = link.ask("Check", [gauss, n, n])
    assert (reply[1], details(reply)["At"], details(reply)["Difference"]) == (False, 2, 1)


def test_asymptotics_in_the_constants_of_harmonic_sums(link):
    reply = link.ask("Asymptotics", [Global.S(3, n), n, 3], [wl.Rule("Notation", "HarmonicSums")])
    assert value(reply[1], n=10, z3=7) == 7 - Fraction(1, 200) + Fraction(1, 2000)


def test_digits(link):
    reply = link.ask("Evaluate", [wl.Times(wl.Pi, wl.Power(10, -30))], [wl.Rule("Digits", 20)])
    assert str(reply[1]) == "3.1415926535897932385E-30"


def test_no_closed_form_brings_the_recurrence(link):
    reply = link.ask("FindSum", [wl.Power(wl.Binomial(n, k), 3), [[k, 0, n]]])
    assert reply[:2] == ("error", "no-closed-form")
    coefficients = dict(rule.args for rule in details(reply)["PartialDetails"])["Coefficients"]
    assert sum(value(c, n=2) * franel for c, franel in zip(coefficients, (10, 56, 346), strict=True)) == 0


def test_symbols_that_share_a_name_stay_apart(link):
    reply = link.ask("Evaluate", [wl.Plus(wl.A.x, wl.Times(2, wl.B.x)), [wl.Rule(wl.A.x, 0)]])
    assert reply[:2] == ("ok", wl.Times(2, wl.B.x))


@pytest.mark.parametrize(
    ("request_", "kind", "cause"),
    [
        (("Run", ["ls"]), "unsupported", "not an operation"),
        (("FindSum", []), "syntax", "takes the arguments"),
        (("FindSum", n), "syntax", "a request is a list"),
        (("FindSum", [k, [[k, 0, n]], [n], [0, 0]]), "syntax", "one length"),
        (("FindSum", [k, [[k, 0, n]], [3]]), "syntax", "symbol"),
        (("FindSum", [k, [[k, 0, n]], [n], [a]]), "syntax", "integer"),
        (("FindSum", [k, [[k, 0, n]], [n], [3], [2]]), "syntax", "below"),
        (("FindSum", [k, [[3, 0, n]]]), "syntax", "index"),
        (("FindSum", [j, [[k, 0, n], [j, 0, k]]]), "syntax", "innermost first"),
        (("FindSum", [wl.Times(0.5, k), [[k, 0, n]]]), "unsupported", "0.5 is an approximate number"),
        (("FindSum", ["Sum[k, {k, 0, n}]"]), "unsupported", "string"),
        (("FindSum", [wl.ToExpression(n), [[k, 0, n]]]), "unsupported", "ToExpression"),
        (("FindSum", [wl.Image(numpy.zeros((400, 400), "uint8"))]), "unsupported", "image"),
        (("FindSum", [{"a": 1}]), "unsupported", "Association"),
        (("FindSum", [n], [wl.Rule("Colour", 1)]), "syntax", "Colour is not an option"),
        (("FindSum", [n], [wl.Rule("Tactic", "best")]), "syntax", "rpt1"),
        (("FindSum", [n], [wl.Rule("ExpandIn", ep)]), "syntax", "first order"),
        (("FindSum", [n], [wl.Rule("TimeConstraint", -1)]), "syntax", "positive"),
        (("FindSum", [n], [7]), "syntax", "list of rules"),
        (("Check", [n]), "syntax", "takes the arguments"),
        (("Evaluate", [wl.Power(n, -1), [wl.Rule(n, 0)]]), "undefined", ""),
        (("Submit", ["Info", []]), "unsupported", "no job"),
        (("Submit", [n]), "syntax", "Submit takes"),
        (("Poll", [10**9]), "unknown-job", "no such job"),
        (("Cancel", ["one"]), "syntax", "number of a job"),
        (("Info", [1]), "syntax", "no arguments"),
    ],
)
def test_bad_request_gets_its_cause(link, request_, kind, cause):
    reply = link.ask(*request_)
    assert reply[:2] == ("error", kind) and cause in reply[2], reply


def test_bad_frames_are_refused_while_every_worker_is_busy(start_kernel):
    link = start_kernel("--jobs", "1").link()
    job, _ = start_endless(link)
    good = link.frame("FindSum", [7])
    opening = good[: good.index(b"C\x07")]
    deflater = zlib.compressobj()
    bomb = b"8C:" + deflater.compress(opening[2:] + b"B\xff\xff\xff\xff\x0f") + deflater.flush(zlib.Z_FULL_FLUSH)
    bomb += (deflater.compress(bytes(2**20)) + deflater.flush(zlib.Z_FULL_FLUSH)) * 4096
    for frame, kind in [
        (b"", "syntax"),
        (b"junk", "syntax"),
        (good[:-3], "syntax"),
        (good.replace(link.token.encode(), b"0" * len(link.token)), "unauthorized"),
        (export(["é", "Info", [], []], target_format="wxf"), "unauthorized"),
        (export(n, target_format="wxf"), "syntax"),
        (link.frame("FindSum", [1.5]), "unsupported"),
        (opening + b"f\x01s\x01f" * 10**6, "too-large"),
        (bomb, "too-large"),
    ]:
        assert link.raw(frame)[:2] == ("error", kind)
    link.socket.send_multipart([good, good])
    assert link.receive()[:3] == ("error", "syntax", "a request is one frame")
    assert link.ask("Poll", [job])[:2] == ("pending", "running")


def test_mutated_frames_never_end_the_kernel(link):
    chance = random.Random(4)
    limit = [wl.Rule("TimeConstraint", 1)]
    seeds = [
        link.frame("Evaluate", [wl.Sum(SUMMAND, [k, 0, n], [j, 0, k]), [wl.Rule(n, 2)]], limit),
        link.frame("Evaluate", [PackedArray([1, 2, 3, 4], "Integer16"), {"a": 10**30}], limit),
        link.frame("Evaluate", [wl.Plus(n, 1)], limit, compress=True),
        link.frame("Poll", [0], [wl.Rule("Wait", 0.5)]),
    ]
    kinds = set()
    for _ in range(1500):
        frame = bytearray(chance.choice(seeds))
        for _ in range(chance.randint(1, 2)):
            place = chance.randrange(len(frame))
            frame[place : place + chance.randint(0, 2)] = chance.choice([chance.randbytes(1), b"", b"f", b"\x01"])
        reply = link.raw(bytes(frame))
        assert reply[:2] != ("error", "internal"), (reply, frame)
        kinds.add(reply[1] if reply[0] == "error" else reply[0])
    assert kinds >= {"ok", "syntax", "unsupported", "unauthorized"}
    assert square(link, 3) == ("ok", 9)


def test_large_request_is_read_by_a_worker(link):
    terms = wl.Plus(*(wl.Times(i, n) for i in range(5000)))
    assert link.ask("Evaluate", [terms, [wl.Rule(n, 2)]])[:2] == ("ok", 4999 * 5000)
    assert link.ask("Evaluate", [wl.Plus(terms, 0.5)])[:2] == ("error", "unsupported")


def test_eight_clients_get_their_own_answers(kernel):
    links = {power: kernel.link() for power in range(1, 9)}
    for power, link in links.items():
        link.send("FindSum", [wl.Power(k, power), [[k, 1, n]]])
    for power, link in reversed(links.items()):
        assert value(link.receive()[1], n=20) == sum(i**power for i in range(21))


def test_dealer_socket_is_a_client_too(kernel, link):
    with zmq.Context.instance().socket(zmq.DEALER) as dealer:
        dealer.connect(kernel.endpoint)
        dealer.send(link.frame("Info"))
        assert dealer.poll(30_000)
        assert wl.Rule("Protocol", 1) in binary_deserialize(dealer.recv())[1]


def test_submit_and_poll(link):
    _, job, _ = link.ask("Submit", ["Evaluate", [wl.Power(n, 2), [wl.Rule(n, 7)]]])
    link.wait_until(lambda info: job not in info["Running"] + info["Queued"])
    assert link.ask("Cancel", [job])[:2] == ("ok", False)
    assert link.ask("Poll", [job])[:2] == ("ok", 49)
    assert link.ask("Poll", [job])[:2] == ("error", "unknown-job")


def test_cancel_a_running_and_a_queued_job(start_kernel):
    kernel = start_kernel("--jobs", "1")
    link, waiting = kernel.link(), kernel.link()
    job, workers = start_endless(link)
    _, queued, _ = link.ask("Submit", ["Evaluate", ENDLESS])
    assert link.ask("Poll", [queued], [wl.Rule("Wait", Fraction(1, 20))])[:2] == ("pending", "queued")
    waiting.send("Poll", [job], [wl.Rule("Wait", 60)])
    assert link.ask("Cancel", [queued])[:2] == link.ask("Cancel", [job])[:2] == ("ok", True)
    assert waiting.receive()[:2] == link.ask("Poll", [queued])[:2] == ("error", "cancelled")
    assert square(link, 4) == ("ok", 16)
    assert_ended(workers)


def test_dead_worker_costs_one_job(start_kernel):
    link = start_kernel("--jobs", "1").link()
    assert square(link, 2) == ("ok", 4)
    job, (worker,) = start_endless(link)
    _, following, _ = link.ask("Submit", ["Evaluate", [25]])
    while link.ask("Poll", [job], [wl.Rule("Wait", 0.05)])[2] == ():  # until the worker has taken the job
        pass
    psutil.Process(worker).kill()
    reply = link.ask("Poll", [job], [wl.Rule("Wait", 60)])
    assert reply[0] == "error" and "worker process" in reply[2], reply
    assert link.ask("Poll", [following], [wl.Rule("Wait", 60)])[:2] == ("ok", 25)
    (idle,) = link.info()["Workers"]
    psutil.Process(idle).kill()
    assert square(link, 5) == ("ok", 25)  # at once, while that process may still be dying


def test_limits_of_time_and_memory(start_kernel):
    link = start_kernel("--jobs", "1", "--timeout", "0.3").link()
    patient = wl.Rule(wl.TimeConstraint, 60)
    assert link.ask("Evaluate", ENDLESS)[:2] == ("error", "timeout")
    assert link.ask("Evaluate", ENDLESS, [patient, wl.Rule(wl.MemoryConstraint, 2**20)])[:2] == ("error", "memory")
    assert link.ask("Evaluate", [6], [patient])[:2] == ("ok", 6)


def test_full_queue(start_kernel):
    link = start_kernel("--jobs", "1").link()
    start_endless(link)
    room = dict(rule.args for rule in link.info()["Limits"])["Queue"]
    replies = [link.ask("Submit", ["Evaluate", [1]]) for _ in range(room + 1)]
    assert [reply[0] for reply in replies[:-1]] == ["ok"] * room
    assert replies[-1][:2] == ("error", "busy")
    link.ask("Cancel", [replies[0][1]])
    assert link.ask("Submit", ["Evaluate", [1]])[0] == "ok"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGTERM")
@pytest.mark.parametrize("ending", ["SIGTERM", "end of input", "SIGKILL"])
def test_no_process_outlives_the_kernel(start_kernel, ending):
    kernel = start_kernel("--jobs", "1")
    link, blocked = kernel.link(), kernel.link()
    assert square(link, 2) == ("ok", 4)
    blocked.send("Evaluate", ENDLESS)
    link.wait_until(lambda info: info["Running"])
    children = [child.pid for child in psutil.Process(kernel.process.pid).children(recursive=True)]
    assert children
    if ending == "end of input":
        kernel.process.stdin.close()
    else:
        kernel.process.send_signal(getattr(signal, ending))
    status = kernel.process.wait(30)
    if ending != "SIGKILL":
        assert (status, blocked.receive()[:2]) == (0, ("error", "cancelled"))
    assert_ended(children)


def test_kernel_without_input_lives_on_loopback_with_its_own_token(start_kernel, kernel):
    detached = start_kernel("--jobs", "1", stdin=subprocess.DEVNULL)
    assert square(detached.link(), 6) == ("ok", 36)
    assert detached.endpoint.startswith("tcp://127.0.0.1:")
    assert detached.token != kernel.token


def test_port_in_use(kernel):
    command = [sys.executable, "-m", "rhosum_bridge", "kernel", "--bind", kernel.endpoint]
    run = subprocess.run(command, capture_output=True, text=True, timeout=60, stdin=subprocess.DEVNULL)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert f"cannot bind to {kernel.endpoint}" in run.stderr
