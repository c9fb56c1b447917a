#pragma once

#include "core/loss/glm.h"

namespace vrmom {

class SquaredLoss : public GlmLoss {
 public:
  using GlmLoss::GlmLoss;

  LossTraits traits() const override {
    LossTraits traits = GlmLoss::traits();
    traits.quadratic = traits.canonical = true;
    return traits;
  }

  double evaluate(const RowTerms& rows) const override {
    Column derivative(rows.derivative, rows.count);
    derivative = 2 * (View(rows.eta, rows.count) - View(rows.y, rows.count));
    Column(rows.curvature, rows.count).setConstant(2);
    return (View(rows.weights, rows.count) * derivative.square()).sum() / 4;
  }
};

}  // namespace vrmom
