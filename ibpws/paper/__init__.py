"""The paper arXiv:2605.30475, formula by formula, held against fresh derivations."""
