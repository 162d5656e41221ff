# Exact maximum likelihood, taking the estimate for the truth.
_target_: mimoexp.detectors.MaximumLikelihood
