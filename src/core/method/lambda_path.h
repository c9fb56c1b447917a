#pragma once

#include "core/method/fit.h"
#include "core/method/penalty_spec.h"

namespace vrmom {

// The default lambda. It uses a usual site's residuals and row count only, so
// no minority of sites can steer it.
double chosen_lambda(const Session& session, const Messages& messages,
                     const PenaltySpec& spec, const ColumnScales& columns);

// Walks lambda down from the null model's, through those that were asked for,
// and keeps the coefficients at each.
class LambdaPath {
 public:
  explicit LambdaPath(std::vector<double> asked) : asked_(std::move(asked)) {}

  double lambda() const { return lambda_; }
  int rounds_at_target() const { return rounds_at_target_; }
  bool is_complete() const { return lambdas_.size() >= asked_.size(); }
  bool has_arrived() const { return lambda_ == target_; }
  bool has_started() const { return lambda_ != kInfinity; }

  void start(double null_lambda) { lambda_ = first_lambda_ = null_lambda; }
  // Moves one step down; returns whether lambda was already at its target,
  // which is `chosen` if none was asked for.
  bool lower(double chosen);
  void record(const Vector& coefficients);
  void conclude(Fit& fit) const;

 private:
  std::vector<double> asked_;
  double lambda_ = kInfinity;
  double target_ = kMissing;
  double first_lambda_ = 0;
  int rounds_at_target_ = 0;
  std::vector<double> lambdas_;
  std::vector<Vector> coefficients_;
};

}  // namespace vrmom
