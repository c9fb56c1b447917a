#pragma once

#include "core/screen/site_sums.h"

namespace vrmom {

// The sites with one vote each. G is a typical site's curvature: a median of
// matrices. Site j votes for the step -(H_j + G)^-1 g_j, which is its own fit
// if it is large and shrinks toward nothing in what it knows little of. So no
// size or spread of columns gives it more than twice a typical site's say.
class Votes {
 public:
  Votes() = default;
  // The `standard` sites set G; all live sites get a vote. A `guess` at G
  // shortens the search, and leaves its trace within the search's tolerance.
  Votes(const StudySums& study, const Indices& standard,
        const Matrix& guess = Matrix());

  const Matrix& typical() const { return typical_; }
  const Factor& factor() const { return factor_; }
  // (H_j + G)^-1
  const Matrix& shrinker(Index site) const { return shrinkers_[site]; }

  // The step at which the votes of `sites` have their spatial median, or with
  // `median` false their mean. The search starts at `step`.
  // It is found to `tol` standard errors.
  Vector center(const StudySums& study, const Indices& sites, Vector step,
                double tol, bool median = true) const;

 private:
  void set_typical(const StudySums& study, Matrix typical);
  Matrix mean_share(const StudySums& study, const Indices& standard,
                    const std::vector<Matrix>& unknown) const;

  Matrix typical_;
  Factor factor_;
  std::vector<Matrix> shrinkers_;
};

}  // namespace vrmom
