"""Find the sample size that each test needs to bring its error down to a target.

A family is a set of pairs of distributions, its members; one setting of the options serves all.
`search` estimates the sample size, and `row` holds it.
"""
