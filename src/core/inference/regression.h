#pragma once

#include "core/inference/tolerance.h"
#include "core/inference/variance.h"
#include "core/screen/site_sums.h"

namespace vrmom {

// A regression at its estimate, from which all its inference follows.
struct FittedRegression {
  const StudySums& study;
  const PooledSums& pooled;
  Vector step;  // from where the sums were measured
  Matrix map;   // from the centered columns' coefficients to the given ones
  Indices credible;  // the pooled sites that the screen passed
  Vector believed;   // the share of each site's spread
  bool intercept;
  double dispersion;  // of the model's variance
};

// Each site's own slopes and, first, its baseline under the fit's slopes.
SiteEstimates own_estimates(const StudySums& study, const Vector& step,
                            bool intercept);

// The same about another step, for far less work.
void move_own_estimates(const StudySums& study, const Vector& step,
                        bool intercept, SiteEstimates& own);

// Pearson's statistic over the residual degrees of freedom.
double pearson_dispersion(const StudySums& study, const PooledSums& pooled,
                          const Vector& believed, const Vector& step,
                          bool limited);

struct RegressionInference {
  Variances variances;
  Matrix pull;     // on each coefficient, a column a site
  Vector support;  // the effective number of sites that inform each
};

// `row_scale` is each column's sum of fourth powers over its sum of squares,
// from which the rows that inform a coefficient are counted. If it is empty the
// sandwich is left as it is.
RegressionInference infer_regression(const FittedRegression& fit,
                                     const SiteEstimates& own,
                                     const Vector& row_scale);

// What each site says of each coefficient from its own rows alone.
Evidence regression_evidence(const FittedRegression& fit);
// The root mean square of each site's own step: in the linear predictor for a
// response of `counts`, and otherwise in residual SDs.
Vector site_strides(const FittedRegression& fit, bool counts);

}  // namespace vrmom
