#pragma once

#include "core/objective/likelihood.h"
#include "core/objective/objective.h"

namespace vrmom {

// The model that is left of `common` when each site has its own intercept in
// each linear predictor. The column of ones goes, and with it each predictor's
// first baseline. Further baselines are measured from that one, and are shapes.
//
// With several predictors, a message's `extra` is a vector a, a matrix M and a
// matrix V: the intercepts are a - M theta, and V is their variance at a known
// theta.
Declaration without_intercepts(const Declaration& common);

// `likelihood`, at the intercepts that are best for the site. It takes a column
// of ones before those of `rows`.
std::unique_ptr<Objective> own_intercepts_objective(
    const Rows& rows, const Likelihood& likelihood);

}  // namespace vrmom
