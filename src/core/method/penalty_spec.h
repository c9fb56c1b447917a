#pragma once

#include "core/method/column_scales.h"

namespace vrmom {

// Takes lambda from glmnet's scale, half the mean deviance, to the loss's.
inline double loss_unit(const Session& session, const ColumnScales& columns) {
  return 2 * session.model.loss.deviance_share * columns.weight;
}

// The penalty as the user asked for it.
struct PenaltySpec {
  PenaltyTerms::Kind kind = PenaltyTerms::Kind::kLasso;
  std::vector<double> lambdas;  // descending; empty to have one chosen
  double gamma = 0;
  bool standardize = true;
  bool paper_rule = false;  // stop on the relative step, as the paper does

  // Each column's penalty at a lambda of 1. A constant column has none.
  Vector scale(const Session& session, const ColumnScales& columns) const {
    return loss_unit(session, columns) *
           (standardize
                ? columns.sd
                : (columns.sd.array() > 0).cast<double>().matrix().eval());
  }
};

}  // namespace vrmom
