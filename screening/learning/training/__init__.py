"""Training and evaluating a model. Nothing that applies a model imports this package.

Start at `trainer`. `study`, `study_csv` and `readiness` gather a study's examples, and can be
imported without loading scikit-learn.
"""
