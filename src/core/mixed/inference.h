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

// How far each site's score moves the free parameters, with the effects'
// covariance held: a column a site.
Matrix parameter_pulls(const MixedStep& step, const MixedReplies& replies,
                       const Indices& chosen, const Matrix& modes);

// Where each site has an intercept of its own.
struct OwnIntercepts {
  // How far the intercept falls with each other parameter: for a slope, its
  // column's mean. A row a site.
  Matrix means;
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
