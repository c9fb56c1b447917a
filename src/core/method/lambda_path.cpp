#include "core/method/lambda_path.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {

double chosen_lambda(const Session& session, const Messages& messages,
                     const PenaltySpec& spec, const ColumnScales& columns) {
  const double usual_rows =
      median(pick(session.counted_rows(), session.roster.answering()));
  const double deviate = -normal_quantile(
      kFalseSelection / (2 * static_cast<double>(session.width())));
  double level =
      deviate *
      std::sqrt(kPi / 3 /
                (usual_rows * static_cast<double>(session.roster.size())));
  if (session.aggregator.shape() != Shape::kLinear) {
    level += kAssumedLiars / (1 - kAssumedLiars) * std::sqrt(kPi / usual_rows);
  }
  const double residual = session.usual(messages, [](const Message& site) {
    return std::sqrt(site.score_squares) / std::max(site.weight, 1e-200);
  });
  return level * (spec.standardize ? 1 : columns.sd.maxCoeff()) * residual /
         (2 * session.model.loss.deviance_share);
}

bool LambdaPath::lower(double chosen) {
  if (!asked_.empty()) {
    target_ = asked_[std::min(lambdas_.size(), asked_.size() - 1)];
  } else if (std::isnan(target_) ||
             (rounds_at_target_ < 10 &&
              std::abs(chosen - target_) > 0.01 * target_)) {
    target_ = chosen;
  }
  const bool unchanged = has_arrived();
  const double next = kPathRatio * lambda_;
  lambda_ = next <= 1e-4 * first_lambda_ ? target_ : std::max(target_, next);
  rounds_at_target_ = unchanged ? rounds_at_target_ + 1 : 0;
  return unchanged;
}

void LambdaPath::record(const Vector& coefficients) {
  if (!lambdas_.empty() && (lambdas_.back() == lambda_ || asked_.empty())) {
    lambdas_.pop_back();
    coefficients_.pop_back();
  }
  lambdas_.push_back(lambda_);
  coefficients_.push_back(coefficients);
}

void LambdaPath::conclude(Fit& fit) const {
  fit.lambdas = lambdas_;
  fit.path = coefficients_;
}

}  // namespace vrmom
