#pragma once

#include "core/types.h"

namespace vrmom {

// The random-effects model of a meta-analysis: each estimate is normal about a
// common mean, with its own known variance plus one between sites.
class MetaAnalysis {
 public:
  // Needs two estimates or more, with positive variances.
  MetaAnalysis(const Vector& estimates, const Vector& variances)
      : estimates_(estimates), variances_(variances) {}

  double mean(double between) const;
  // Cochran's Q, generalised to any variance between sites.
  double squares(double between) const;
  // Knapp and Hartung's.
  double standard_error(double between) const;
  // Higgins and Thompson's variance within a typical site.
  double typical_variance() const;

  double reml_between() const;
  // The variance between sites at which `squares` falls to the target, or zero.
  double between_at(double target) const;

 private:
  Eigen::ArrayXd weights(double between) const {
    return 1 / (variances_ + between);
  }
  double restricted_likelihood(double between) const;
  double restricted_score(double between) const;
  double squared_range() const {
    return square(estimates_.maxCoeff() - estimates_.minCoeff());
  }

  Eigen::ArrayXd estimates_;
  Eigen::ArrayXd variances_;
};

}  // namespace vrmom
