#pragma once

#include <optional>

#include "core/inference/baselines.h"
#include "core/inference/kept_sums.h"
#include "core/inference/tolerance.h"
#include "core/inference/variance.h"
#include "core/screen/findings/finding.h"

namespace vrmom {

enum class Outcome { kConverged, kUnsettled, kSeparated, kTooFewSites };
constexpr const char* kOutcomeNames[] = {"converged", "unsettled", "separated",
                                         "too_few_sites"};

// All on the scale of the given columns. Fields that a method has no value for
// stay empty.
struct Fit {
  Outcome outcome = Outcome::kUnsettled;
  Vector coefficients;
  Indices aliased;
  Indices collinear;  // those, and the ones that rounding nearly aliases
  // The pooled coefficients less these, if the leash held them back, and the
  // sites that pulled most.
  Vector held_back;
  Indices pulling;
  std::optional<Variances> variances;
  bool has_covariance = true;  // the aggregator has a formula for it
  double dispersion = kMissing;
  Vector losses;  // each site's, summed over its rows at the estimate
  Evidence evidence;
  std::optional<FittedBaselines> baselines;
  Matrix pull;
  KeptSums sums;
  // For the paper's means: the columns that are too skewed, or too rarely
  // other than constant, for its formulas.
  Indices skewed;

  Vector distance;
  double cutoff = kMissing;
  Indices suspicious;  // used, though the screen would exclude them
  Vector weight;       // the share of its full weight that each site kept

  std::vector<Vector> history;
  std::vector<double> steps;

  std::vector<double> lambdas;
  std::vector<Vector> path;
};

}  // namespace vrmom
