"""lorenz-test: curves with bands, joint tests and dominance, from microdata or published tables."""
