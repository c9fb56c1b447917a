#pragma once

#include "core/mixed/exchange.h"
#include "core/mixed/row_likelihood.h"
#include "core/mixed/small.h"

namespace vrmom {

// Gauss and Hermite's rule for a standard normal. One node gives Laplace's
// approximation.
struct Quadrature {
  explicit Quadrature(int count);

  Vector nodes;
  Vector log_weights;  // each over the normal density at its node
};

// One site's log likelihood with its random effects integrated out, by
// quadrature about their mode. The gradients are exactly the formula's.
class MarginalLikelihood {
 public:
  struct Value {
    double value = kMissing;
    Vector gradient;
    Small by_covariance;
    // The approximate curvature in the intercept.
    double intercept_curvature = 0;

    bool is_finite() const {
      return std::isfinite(value) && gradient.allFinite() &&
             by_covariance.allFinite();
    }
  };

  // The first of the columns of `rows` is ones.
  MarginalLikelihood(const Rows& rows, const RowLikelihood& likelihood,
                     const Vector& center, const Matrix& map,
                     const Quadrature& rule);

  Value at(const Vector& point, const Small& factor);

  // These three are as of the last call to `at()`.
  Vector effects() const { return times(factor_, mode_); }
  // Minus the Hessian of the rows' likelihood, at the mode.
  Matrix conditional_curvature() const;
  // Minus the Hessian of `here` in the parameters and the factor's entries.
  Matrix exact_curvature(const Vector& point, const FactorPattern& pattern,
                         const Value& here);

 private:
  // What the nodes say, each weighted by its share of the integral.
  struct NodeSums {
    double value = 0;
    Vector score;
    Vector shape_gradient;
    Small pull;            // the integrand's gradient in the standard effects
    double stretch = 1;    // the weight of the nodes' scale in the gradient
    double by_factor = 0;  // the gradient in the factor, with the nodes fixed
  };

  void add_effects(const Small& standard, Vector& eta) const;
  Small project(const Vector& values) const;
  Small information(const Vector& curvature) const;
  Small precision(const Small& information) const;
  double integrand(const Small& standard);
  double find_mode();
  NodeSums sum_nodes(double peak, double scale) const;
  Value differentiate(double peak);

  const Rows& rows_;
  const RowLikelihood& likelihood_;
  const Vector& center_;
  const Quadrature& rule_;
  Matrix columns_;  // of the random effects

  Vector fixed_;  // the linear predictor without them
  Vector shapes_;
  Small factor_;
  Small
      mode_;  // of the standard effects, which the factor takes to the effects
  Vector eta_;
  RowDerivatives derivatives_;
};

}  // namespace vrmom
