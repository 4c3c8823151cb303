"""Plain telescoping, numbers as bases of q-sums and large bounds, against an independent evaluator."""

from fractions import Fraction

import pytest
from fuzzing.command import ask
from fuzzing.judges import GENERIC, Truth, judge
from fuzzing.values import value

ANY = {**GENERIC, "f": lambda k: Fraction(k * k + 3, 7) + k**5, "g": lambda k: Fraction(1, k * k + 2)}


def closes(text, **more):
    truth = Truth(text, count=7, generic=ANY, **more)
    answer = ask(["sum", text, *truth.options()], 60)
    assert judge(answer, truth) == "closed form"
    return "Sum" not in answer["result"] and "Product" not in answer["result"]


@pytest.mark.parametrize(
    "text",
    [
        "Sum[f[k+2]-f[k],{k,1,n}]",
        "Sum[k*f[k]-(k+1)*f[k+1]+1/k,{k,1,n}]",
        "Sum[f[k]*g[k+1]-f[k-1]*g[k],{k,3,n}]",
        "Sum[f[j+2]-2*f[j+1]+f[j],{k,0,n},{j,0,k}]",
        "Sum[Boole[k<2]*f[k],{k,0,n}]",
        "Sum[Log[(2*k+1)/(2*k-1)],{k,1,n}]",
        "Sum[Log[1-1/k^2]+Log[2*k+1],{k,2,n}]",
        "Sum[1/(Sqrt[k+1]+Sqrt[k]),{k,0,n}]",
        "Sum[1/(k*Sqrt[k+1]+(k+1)*Sqrt[k]),{k,1,n}]",
        "Sum[(k+1)^(k+1)-k^k+Sin[1/k]-Sin[1/(k+1)],{k,1,n}]",
        "Sum[Erf[k+1]-Erf[k]+ArcTan[k+1]-ArcTan[k],{k,0,n}]",
        "Sum[Log[(k+1)/k]/Log[10],{k,1,n}]",
        "Sum[f[k],{k,1,n+1}]-Sum[f[k],{k,1,n}]",
        "2*Sum[f[k+1],{k,0,n-2}]-Sum[2*f[j],{j,3,n}]",
        "Sum[f[n+1]-f[n],{n,0,n}]",
        "Product[k*Log[k+1]/Log[k],{k,2,n}]",
        "Product[(2*k+1)^a,{k,0,n}]",
    ],
)
def test_any_function_telescopes(text):
    assert closes(text)


def test_a_sequence_named_h_is_any_function():
    assert ask(["sum", "Sum[H[k+1]-H[k],{k,1,n}]"], 60)["result"] == "H[1 + n] - H[1]"


@pytest.mark.parametrize("text", ["Sum[f[k]-f[k+1],{k,m,n}]", "Sum[KroneckerDelta[k,m]*f[k],{k,0,n}]"])
def test_it_does_so_in_each_case_of_two_integers(text):
    assert closes(text, integers={"m": range(4)})


@pytest.mark.parametrize("text", ["Sum[Exp[k/n],{k,1,n}]", "Sum[Binomial[n,k]*n^k,{k,0,n}]", "Product[n,{k,1,n}]"])
def test_a_base_may_depend_on_the_variable(text):
    assert closes(text, start=1)


@pytest.mark.parametrize(
    "text", ["Product[x*y,{x,1,m},{y,2,n}]", "Product[x^k,{k,1,n},{j,1,k}]", "Product[2^(k^2)*m,{k,m,n}]"]
)
def test_a_product_falls_into_powers(text):
    assert closes(text, integers={"m": range(4)})


@pytest.mark.parametrize("low", ["0", "-Infinity"])
def test_a_delta_picks_one_term_of_an_infinite_sum(low):
    assert ask(["sum", f"Sum[KroneckerDelta[k,m+1]*f[k],{{k,{low},Infinity}}]"], 60)["result"] == "f[1 + m]"


def test_an_angle_may_be_any_part_of_pi():
    assert closes("Sum[k*Sin[k*Pi/180],{k,0,n}]")


def test_an_infinite_sum_telescopes():
    assert ask(["sum", "Sum[1/Sqrt[k]-1/Sqrt[k+1],{k,4,Infinity}]"], 60)["result"] == "1/2"


def test_a_logarithm_of_zero_far_inside_the_range_is_refused():
    assert ask(["sum", "Sum[Log[k-49]-Log[k-50],{k,0,n}]"], 60)["error"] == "undefined"


def test_terms_that_do_not_cancel_are_named():
    answer = ask(["sum", "Sum[f[k+1]-2*f[k],{k,0,n}]"], 60)
    assert answer["error"] == "unsupported"
    assert "--given" in answer["message"]


def test_check_knows_plain_telescoping():
    assert ask(["check", "Sum[f[k+1]-f[k],{k,0,n}]", "f[n+1]-f[0]"], 60)["equal"]
    assert ask(["check", "Sum[f[k],{k,1,n+1}]", "f[n+1]+Sum[f[k],{k,1,n}]"], 60)["equal"]


@pytest.mark.parametrize(
    "text",
    [
        "Product[6^k*k,{k,1,n}]",
        "Product[Exp[k],{k,1,n}]",
        "Product[1+2^k,{k,1,n}]",
        "Product[2^k-8,{k,1,n}]",
        "Sum[QBinomial[n,k,2]*2^(k*(k-1)/2),{k,0,n}]",
        "Sum[QBinomial[n,k,1/4]*(-1/3)^k*(1/2)^(k*(k-1)),{k,0,n}]",
        "Sum[2^(k^2)*(2^(2*k+1)-1),{k,0,n}]",
    ],
)
def test_a_number_is_the_base_of_a_q_sum(text):
    assert closes(text)


def test_no_closed_form_for_a_symbol_proves_nothing_for_a_number():
    text = "Sum[QBinomial[n,k,3],{k,0,n}]"
    assert judge(ask(["sum", text], 60), Truth(text)) == "not-found"


@pytest.mark.parametrize(
    ("words", "result"),
    [
        (["sum", "Sum[2*j,{j,0,10^10}]"], str(10**10 * (10**10 + 1))),
        (["sum", "Sum[1/(j*(j+1)),{j,10^9,10^12}]"], str(Fraction(1, 10**9) - Fraction(1, 10**12 + 1))),
        (["eval", "Sum[1/j,{j,1,n}]", "--at=n=10^10"], "S[1, 10000000000]"),
        (["eval", "Sum[Binomial[10^9,j],{j,0,10^9}]"], "2^1000000000"),
        (["eval", "Sum[Log[1+1/j],{j,1,10^9-1}]", "--digits=8"], "20.723266"),
    ],
)
def test_a_large_bound_goes_into_the_closed_form(words, result):
    assert ask(words, 60)["result"] == result


def test_a_large_bound_without_a_closed_form_is_refused():
    assert ask(["sum", "Sum[Binomial[10^9,j]^3,{j,0,10^9}]"], 60)["error"] == "too-large"


@pytest.mark.parametrize(
    "text",
    [
        "Sum[k,{k,1,2^n}]",
        "Sum[k,{k,20,n^2}]",
        "Sum[k,{k,n^2+1,(n+1)^2}]",
        "Sum[k^2,{k,1,n*(n+1)/2}]",
        "Sum[k,{k,1,Sqrt[n+1/2]}]",
        "Sum[Binomial[n^2,k],{k,0,n^2}]",
    ],
)
def test_a_bound_need_not_be_linear(text):
    assert closes(text)


@pytest.mark.parametrize("ends", ["1,10-n^2", "-n^2,n", "3,n^2-5*n", "n^2-5*n,(-2)^n", "1,Floor[n^2/2]-3"])
def test_a_bound_may_fall_or_be_negative(ends):
    text = f"Sum[k,{{k,{ends}}}]"
    answer = ask(["sum", text], 60)
    assert not answer["conditions"]
    assert all(value(answer["result"], {"n": n}) == value(text, {"n": n}) for n in range(8))


def test_a_root_whose_powers_cancel_only_for_some_values():
    assert closes("Sum[x^(k/3)*(1/x)^(k/3),{k,0,n}]")


def test_the_self_check_stays_where_a_bound_is_small():
    assert ask(["sum", "Sum[2*k-1,{k,1,10^n}]"], 60)["result"] in ("100^n", "(10^n)^2")


@pytest.mark.parametrize("text", ["Sum[2^(k/12),{k,0,n}]", "Sum[k*x^(k/3),{k,0,n}]", "Sum[8^(k/3),{k,0,n}]"])
def test_a_root_as_the_base_needs_no_residue_classes(text):
    assert closes(text)
    assert "Floor" not in ask(["sum", text], 60)["result"]


@pytest.mark.parametrize("term", ["Cos[2*Pi*k/n]", "Exp[2*Pi*I*k/n]"])
def test_the_roots_of_unity_add_up_to_zero(term):
    assert ask(["sum", f"Sum[{term},{{k,0,n-1}}]"], 60)["result"] == "0"


def test_the_variable_of_a_sum_is_chosen_from_the_upper_bound():
    answer = ask(["sum", "Sum[k,{k,a,b}]"], 60)
    assert (answer["var"], value(answer["result"], {"a": 3, "b": 6})) == ("b", 18)
    assert "--var" in ask(["sum", "Sum[k,{k,a,b}]", "--from=2"], 60)["message"]


def test_a_product_may_start_at_minus_infinity():
    assert ask(["sum", "Product[1-1/k^2,{k,-Infinity,-2}]"], 60)["result"] == "1/2"


@pytest.mark.parametrize(
    ("text", "result"), [("Sum[f[k+1]-f[k],{k,0,n}]", "f[1 + n] - f[0]"), ("Sum[2,{k,1,10^10}]", "20000000000")]
)
def test_a_proof_is_refused_for_its_real_cause(text, result, tmp_path):
    answer = ask(["sum", text, f"--proof={tmp_path / 'proof.json'}"], 60)
    assert "without --proof" in answer["message"] and "--given" not in answer["message"]
    assert answer["partial"]["result"] == result


@pytest.mark.parametrize(
    ("text", "head"), [("Sum[Binomial[n-k,k],{k,0,n}]", "Fibonacci"), ("Sum[Binomial[n,3*k],{k,0,n}]", "Cos")]
)
def test_a_real_form_has_an_exact_proof(text, head, tmp_path):
    assert head in ask(["sum", text, f"--proof={tmp_path / 'proof.json'}"], 60)["result"]
    verdict = ask(["verify", str(tmp_path / "proof.json")], 60)
    assert verdict["valid"] and not verdict["numerical"]
