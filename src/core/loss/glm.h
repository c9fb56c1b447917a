#pragma once

#include "core/loss/link.h"
#include "core/loss/loss.h"
#include "core/loss/variance.h"

namespace vrmom {

// Any variance with any link. The curvature is the expected one, as in glm().
// Parameters: the link's power, the negative binomial's size, and the least
// dispersion.
class GlmLoss : public Loss {
 public:
  explicit GlmLoss(const LossSpec& spec)
      : link_(find_link(spec.link)),
        variance_(find_variance(spec.family)),
        gaussian_(spec.family == "gaussian"),
        power_(spec.parameter(0)),
        size_(spec.parameter(1)),
        least_dispersion_(spec.parameter(2)) {}

  LossTraits traits() const override {
    LossTraits traits;
    traits.has_variance = true;
    traits.least_dispersion = least_dispersion_;
    traits.deviance_share = gaussian_ ? 1 : 0.5;
    return traits;
  }

  double evaluate(const RowTerms& rows) const override {
    double sum = 0;
    for (Index i = 0; i < rows.count; ++i) {
      const auto [mu, slope] = link_.inverse(rows.eta[i], power_);
      const double ratio = slope / variance_.of(mu, size_);
      rows.derivative[i] = (mu - rows.y[i]) * ratio;
      rows.curvature[i] = slope * ratio;
      if (rows.weights[i] > 0) {
        sum += rows.weights[i] * variance_.loss(rows.y[i], mu, size_);
      }
    }
    return sum;
  }

  void guess(const double* y, const double* /*weights*/, Index count,
             double* eta) const override {
    for (Index i = 0; i < count; ++i) {
      const double value = link_.apply(variance_.guess(y[i]), power_);
      if (std::isfinite(value)) eta[i] = value;
    }
  }

 private:
  Link link_;
  Variance variance_;
  bool gaussian_;
  double power_;
  double size_;
  double least_dispersion_;
};

}  // namespace vrmom
