#pragma once

#include "core/inference/tolerance.h"
#include "core/inference/variance.h"
#include "core/screen/votes.h"

namespace vrmom {

// A regression at its estimate, from which all its inference follows.
struct FittedRegression {
  const StudySums& study;
  const PooledSums& pooled;
  const Votes& votes;
  Vector step;  // from where the sums were measured
  Matrix map;   // from the centered columns' coefficients to the given ones
  double dispersion;  // of the model's variance
};

// Pearson's statistic over the residual degrees of freedom. If the sites' word
// is `claimed`, none counts for grossly more than its spread shows.
double pearson_dispersion(const StudySums& study, const PooledSums& pooled,
                          const Vector& step, bool claimed);

// The covariances of the pooled estimate. `differences` is left empty.
Variances regression_variances(const FittedRegression& fit);
// The pooled estimate's error is no guide to that of one held on its leash.
void raise_to_votes(const FittedRegression& fit, Variances& variances);

// What each site says of each coefficient from its own rows alone, less the
// fit's. A site that cannot tell one from the others has no estimate of it.
SiteEstimates own_estimates(const FittedRegression& fit);
Evidence regression_evidence(const FittedRegression& fit, SiteEstimates own);
// The root mean square of each site's own step: in the linear predictor for a
// response of `counts`, and otherwise in residual SDs.
Vector site_strides(const FittedRegression& fit, bool counts);

// How far each site pulls each coefficient: a column a site.
Matrix site_pulls(const FittedRegression& fit);
// How Newton's step would change without each pooled site: a column for each.
Matrix steps_without(const StudySums& study, const PooledSums& pooled);

}  // namespace vrmom
