"""The Kronecker route: the flow rule and the padded matrices of arXiv:2605.30475."""
