#pragma once

#include "core/kernel/kernels.h"
#include "core/loss/glm.h"

namespace vrmom {

class PoissonLoss : public GlmLoss {
 public:
  using GlmLoss::GlmLoss;

  LossTraits traits() const override {
    LossTraits traits = GlmLoss::traits();
    traits.canonical = true;
    return traits;
  }

  double evaluate(const RowTerms& rows) const override {
    kernels().exp(rows.eta, rows.count, rows.curvature);
    const View mu(rows.curvature, rows.count);
    const View y(rows.y, rows.count);
    const View weights(rows.weights, rows.count);
    Column(rows.derivative, rows.count) = mu - y;
    const auto terms = mu - y * View(rows.eta, rows.count);
    if (rows.unit_weights) return terms.sum();
    return (weights > 0).select(weights * terms, 0).sum();
  }
};

}  // namespace vrmom
