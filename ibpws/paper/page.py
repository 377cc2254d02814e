"""The manual's page of misprints. `make docs` writes it to docs/misprints.md."""

from ibpws.paper.judge import catalogue

_INTRODUCTION = """\
# Misprints in the paper

<!-- Generated from ibpws/paper/catalogue.toml by `make docs`. -->

`ibpws reproduce` rederives {total} formulas of "Cosmological Weight-Shifting Matrices" by de Korte, Goodhew,
Salehi Vaziri and Weiss (arXiv:2605.30475). {holding} hold as printed, among them A, M and curly M of the contact
and the exchange, and the general Kronecker constructions. For the {count} below, the derivation gives a slightly
different form. We list them as an aid to readers; the method and its main results are unaffected.

The catalogue is model-transcribed, and its equation numbers are counted by section in the paper's LaTeX source.
Each verdict says whether it is exact, numerical (to 14 digits) or probabilistic (exact at sample values).
`ibpws reproduce --only FORMULA` prints a corrected form in full.

In Appendix B we read epsilon as -alpha, the Green's function with the Feynman ordering, and I_(2 epsilon) as J;
f0 is fixed only up to its sign. Equation 4.40 is checked with its printed overall -1/4; the gradients alone
give +1/4, and that is what `ibpws wavefunction` returns.

| Equation | Formula | Subject | The derivation gives |
| --- | --- | --- | --- |
"""


def misprints_page() -> str:
    records = catalogue()
    rows = [f"| {r.equation} | `{r.id}` | {r.subject} | {r.correction} |\n" for r in records if r.corrected]
    return _INTRODUCTION.format(total=len(records), holding=len(records) - len(rows), count=len(rows)) + "".join(rows)
