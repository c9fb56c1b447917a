#pragma once

#include "core/kernel/kernels.h"
#include "core/loss/glm.h"

namespace vrmom {

class LogisticLoss : public GlmLoss {
 public:
  using GlmLoss::GlmLoss;

  LossTraits traits() const override {
    LossTraits traits = GlmLoss::traits();
    traits.canonical = true;
    return traits;
  }

  double evaluate(const RowTerms& rows) const override {
    const double plain = kernels().logistic(rows.y, rows.eta, rows.count,
                                            rows.derivative, rows.curvature);
    if (rows.unit_weights) return plain;
    double sum = 0;
    for (Index i = 0; i < rows.count; ++i) {
      const double eta = rows.eta[i];
      sum += rows.weights[i] * (std::max(eta, 0.0) - rows.y[i] * eta +
                                std::log1p(std::exp(-std::abs(eta))));
    }
    return sum;
  }
};

}  // namespace vrmom
