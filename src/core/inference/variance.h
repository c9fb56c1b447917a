#pragma once

#include "core/screen/estimates.h"

namespace vrmom {

// How much the sites differ beyond sampling, in each coordinate.
struct Differences {
  Vector between;  // the variance
  Vector noise;    // half the variance of that estimate; zero if it is zero
  Vector degrees;  // of freedom that it rests on
  Vector ratio;    // the sites' scatter over what sampling explains
  Matrix covariance;
  bool clear = false;  // the scatter is more than chance
};

// `leverage` is the share of each site's estimate that the fit has used up, or
// empty for a plain mean. `believed` is the share of each site's own variance
// that counts.
Differences find_differences(const SiteEstimates& estimates,
                             const Indices& sites, const Matrix& leverage,
                             const Vector& believed);

// The covariance under each answer to `variance =`.
struct Variances {
  Matrix rows;
  Matrix model;
  Matrix added;    // to `rows`, by the differences between sites
  Vector degrees;  // for each coefficient, of `rows` plus `added`
  Differences differences;
};

// Satterthwaite's degrees of freedom, and at least those of the difference that
// adds most. Coefficient k's variance gains loadings(k, l) times between[l].
void find_degrees(const Matrix& loadings, Variances& variances);

// For the weighted mean of estimates that are the coefficients themselves.
Variances mean_variances(const SiteEstimates& estimates, const Indices& sites,
                         const Vector& weights, const Vector& believed,
                         Matrix rows, Matrix model);

}  // namespace vrmom
