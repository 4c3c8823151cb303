"""Random expressions in n, as text, for property tests. All are finite for n >= 0."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st


def seeded(examples):
    return settings(
        max_examples=examples, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )


_DENOMINATORS = ["1", "1", "1+n", "2+n", "(3+n)^2", "1+2n", "2+3n", "a+n", "1+n^2", "(1+n)(4+n)"]
_PRODUCTS = [
    *["1", "1", "(-1)^n", "2^n", "(-2/3)^n", "x^n", "n!", "1/(1+n)!", "Binomial[2n,n]", "4^n/Binomial[2n+1,n]"],
    *["Pochhammer[a,n]/n!", "Binomial[a,n]", "Binomial[3n,n]", "Gamma[a+2n]", "Binomial[2x,2n]", "1/Gamma[a-n]"],
]
_SUMS = [
    *["1", "1", "S[1,n]", "S[2,n+1]", "S[-1,n]", "S[1,n]^2", "S[1,2n]", "S[2,1,n]", "S[1,-2,n]", "S[1,{1/2},n]"],
    *["S[-1,1,2n]", "S[1,3n]", "Sum[1/(i^2 Binomial[2i,i]),{i,1,n}]", "Sum[1/i!,{i,0,n}]", "Sum[1/(a+i),{i,1,n}]"],
]

small = st.integers(-4, 4)
nonzero = small.filter(bool)
rationals = st.builds("(({})+({})n+({})n^2)/({})".format, nonzero, small, small, st.sampled_from(_DENOMINATORS))
products = st.sampled_from(_PRODUCTS)
sums = st.sampled_from(_SUMS)
terms = st.builds("({})*({})*{}".format, rationals, products, sums)
expressions = st.lists(terms, min_size=1, max_size=3).map("+".join)
