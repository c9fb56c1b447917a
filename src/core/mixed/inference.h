#pragma once

#include "core/mixed/step.h"

namespace vrmom {

// The covariance of the free parameters. Except in a Gaussian model, where the
// two are orthogonal, it allows for estimating the effects' covariance.
Matrix parameter_covariance(const MixedStep& step);

// Satterthwaite's degrees of freedom for each row of `contrasts`, which are in
// the free parameters, from REML's expected information. Unlike the observed
// one, that does not take a variance estimated at zero to be known.
Vector contrast_degrees(const MixedStep& step, const Matrix& contrasts);

// The sites' effects at the estimate, side by side.
struct PredictedEffects {
  Matrix modes;
  Matrix covariances;  // were the parameters known
  // How the modes move with the free parameters: a row for each of those.
  Matrix sensitivities;
};
PredictedEffects predict_effects(const MixedStep& step);

// Where each site has an intercept of its own.
struct OwnIntercepts {
  Matrix means;      // of the columns but the ones, a row a site
  Vector levels;     // the linear predictor there, less the random effects
  Vector variances;  // of that predictor, with the effects
};
OwnIntercepts predict_intercepts(const MixedStep& step,
                                 const MixedReplies& replies,
                                 const Indices& chosen, const Matrix& modes);

// The ends of the profile likelihood's interval, where twice its fall is
// `limit`: a row for the SD of each effect and, if the model is Gaussian, one
// for that of the residuals. `basis` takes the effects of `factor` to these.
Matrix spread_limits(const CarriedLikelihood& carried, const Vector& blocks,
                     const Matrix& basis, const Matrix& factor, double limit);

}  // namespace vrmom
