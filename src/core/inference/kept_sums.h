#pragma once

#include "core/inference/regression.h"

namespace vrmom {

// What a fit keeps of the sites' sums, so that it can be taken one Newton step
// toward the fit of other sites without asking them again. A column a site.
struct KeptSums {
  Matrix gradients;   // at the estimate; empty if the sums were too large
  Matrix curvatures;  // upper triangles, by columns
  Matrix spreads;
  Vector units;  // NaN for a site that sent no sums
  Vector pearson;
  Vector information;
  Vector weights;
  Matrix map;
  double dispersion = 0;
};

KeptSums keep_sums(const FittedRegression& fit);

struct SubsetFit {
  Vector change;  // in the coefficients
  Indices aliased;
  Variances variances;
};

// The pooled fit of some of the sites.
SubsetFit fit_subset(const KeptSums& sums, const Indices& sites,
                     bool fixed_dispersion);
// How the pooled fit of `sites` changes without each: a column for each.
Matrix changes_without(const KeptSums& sums, const Indices& sites);

}  // namespace vrmom
