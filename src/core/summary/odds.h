#pragma once

#include <string>

#include "core/objective/rows.h"

namespace vrmom {

// A cumulative link model at its estimate: P(y <= k) = F(thresholds[k] - eta).
// `x` has a column for each row, and `category` counts from 1.
struct FittedOdds {
  const Rows& rows;
  const double* category;
  Matrix x;
  Vector eta;
  Vector thresholds;
  std::string link;
};

// The score and expected information of a model in which each threshold has its
// own intercept and slopes, in that order, at the fit in which it has not.
struct OddsScore {
  Vector score;
  Matrix information;
};

// With `own_shift`, the site first moves all thresholds by its own intercept.
OddsScore odds_score(const FittedOdds& fit, const Indices& site,
                     bool own_shift);

}  // namespace vrmom
