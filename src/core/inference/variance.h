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

Differences find_differences(const SiteEstimates& estimates,
                             const Indices& sites);

// The covariance under each answer to `variance =`.
struct Variances {
  Matrix rows;
  Matrix model;
  Matrix added;      // to `rows`, by the differences between sites
  Vector degrees{};  // for each coefficient, of `rows` plus `added`
  Vector support{};  // the effective number of sites that inform each
  Differences differences{};
};

// For the weighted mean of estimates that are the coefficients themselves.
Variances mean_variances(const SiteEstimates& estimates, const Indices& sites,
                         const Vector& weights, Matrix rows, Matrix model);

}  // namespace vrmom
