#include "core/objective/own_intercepts.h"

#include "core/math/linalg.h"
#include "core/objective/newton.h"
#include "core/objective/within.h"

namespace vrmom {
namespace {

// What is left of the intercepts' gradient is then taken out to first order.
const NewtonRule kInterceptRule{100, 1e-11};

// The position of each predictor's first baseline.
Indices first_baselines(const Declaration& common) {
  Indices first;
  for (const Index k : common.having(Role::kBaseline)) {
    if (common.parameters[k].predictor == length(first)) first.push_back(k);
  }
  return first;
}

class OwnIntercepts : public Objective {
 public:
  OwnIntercepts(const Rows& rows, const Likelihood& likelihood)
      : rows_(rows),
        likelihood_(likelihood),
        center_(own_center(rows)),
        limits_(likelihood.limits(rows)),
        events_(response_total(rows)) {
    rows_.columns.insert(rows_.columns.begin(), nullptr);
    const Declaration common = likelihood.declare();
    const Indices first = first_baselines(common);
    model_ = without_intercepts(common);
    shared_ = without(all_indices(common.size()), first);
    own_ = Matrix::Zero(common.size(), common.predictors);
    for (const Index k : common.having(Role::kBaseline)) {
      own_(k, common.parameters[k].predictor) = common.parameters[k].sign;
    }
    const Vector guess = likelihood.guess(rows);
    start_ = collect(
        first, [&](Index k) { return common.parameters[k].sign * guess[k]; });
    guess_ = pick(Vector(guess - own_ * start_), shared_);
    if (limits_.added.size() > 0) start_ += limits_.added;
    free_ = own_;
    for (Index q = 0; q < free_.cols(); ++q) {
      const bool held = !limits_.held.empty() && limits_.held[q];
      if (held || limits_.side != 0) free_.col(q).setZero();
    }
  }

  Message message(const Request& request) override {
    if (request.cold) {
      return expand_guess(message(request_at_guess(request, guess_)), model_,
                          guess_, request);
    }
    Request whole = request;
    whole.center.resize(center_.size() + 1);
    whole.center << 0, center_;
    whole.curvature = true;
    whole.spread = false;
    Message found;
    Vector intercepts = start_;
    if (!solve(request.theta, whole, intercepts, found)) {
      Message outside;
      outside.outside = true;
      outside.rows = found.rows;
      return outside;
    }
    if (request.spread) {
      whole.spread = true;
      found = summarize(whole, request.theta, intercepts);
      if (found.outside) return found;
    }
    profile_out(request.theta, intercepts, found);
    if (!request.curvature) found.curvature = Matrix();
    return sendable(std::move(found));
  }

 private:
  Message summarize(Request whole, const Vector& theta,
                    const Vector& intercepts) const {
    whole.theta = own_ * intercepts;
    for (Index k = 0; k < theta.size(); ++k)
      whole.theta[shared_[k]] += theta[k];
    const auto pass = likelihood_.pass(whole);
    pass->add(rows_);
    return pass->finish();
  }

  // Leaves in `found` the message in all parameters.
  bool solve(const Vector& theta, const Request& whole, Vector& intercepts,
             Message& found) const {
    const auto at = [&](const Vector& values) {
      Message part = found = summarize(whole, theta, values);
      if (part.outside) return part;
      part.gradient = free_.transpose() * found.gradient;
      part.curvature = sandwich(free_.transpose(), found.curvature);
      return part;
    };
    // The last solution, moved with the parameter, is nearly right.
    const Vector near =
        level_.size() > 0 ? Vector(level_ - drift_ * theta) : start_;
    Descent descent = descend(at, near, at(near), kInterceptRule);
    if (!descent.settled && level_.size() > 0) {
      descent = descend(at, start_, at(start_), kInterceptRule);
    }
    intercepts = descent.theta;
    if (!descent.settled) at(intercepts);
    return !found.outside;
  }

  // The intercepts follow the other parameters, which leaves the Schur
  // complement of the curvature.
  void profile_out(const Vector& theta, const Vector& intercepts,
                   Message& message) {
    const Matrix crosses = multiply(free_.transpose(), message.curvature);
    const Matrix information = multiply(crosses, free_);
    const Factor factor(information);
    drift_ = factor.solve(pick_columns(crosses, shared_));
    level_ = intercepts + drift_ * theta -
             factor.solve(free_.transpose() * message.gradient);
    Matrix map = -multiply(free_, drift_).transpose();
    for (Index k = 0; k < theta.size(); ++k) map(k, shared_[k]) += 1;
    const Vector whole = pick(Vector(message.curvature.diagonal()), shared_);
    message.gradient = multiply(map, message.gradient);
    message.curvature = sandwich(map, message.curvature);
    if (message.spread.size() > 0)
      message.spread = sandwich(map, message.spread);

    Matrix centers(drift_.rows(), drift_.cols());
    for (Index q = 0; q < centers.rows(); ++q) {
      centers.row(q) = model_.slope_centers(q, center_);
    }
    clear_rounding(whole, centers.colwise().sum(), message);
    const Matrix means = drift_ + centers;
    if (model_.own_baseline == OwnBaseline::kIntercept) {
      message.baseline = {Eigen::Vector4d(level_[0] - means.row(0).dot(theta),
                                          message.rows * information(0, 0),
                                          events_, limits_.side),
                          means.row(0)};
    } else {
      message.baseline.fields = Eigen::Vector4d(0, 0, 0, limits_.side);
      const Matrix variance = factor.inverse() / std::max(message.rows, 1.0);
      message.extra.resize(model_.extra);
      message.extra << level_,
          Eigen::Map<const Vector>(means.data(), means.size()),
          Eigen::Map<const Vector>(variance.data(), variance.size());
    }
    if (limits_.side != 0) clear_information(message);
  }

  Rows rows_;
  const Likelihood& likelihood_;
  Declaration model_;
  Vector center_;
  InterceptLimits limits_;
  double events_;
  Indices shared_;  // the likelihood's parameters that the messages are in
  Matrix own_;      // what each intercept adds to each of its parameters
  Matrix free_;     // the same, with zeros for those that are not solved for
  Vector start_;
  Vector guess_;
  // Near the last parameter, the intercepts are level_ - drift_ theta.
  Vector level_;
  Matrix drift_;
};

}  // namespace

Declaration without_intercepts(const Declaration& common) {
  const Indices first = first_baselines(common);
  const Indices shared = without(all_indices(common.size()), first);
  Declaration model = common;
  model.columns -= 1;
  model.parameters.clear();
  model.neutral = pick(common.neutral, shared);
  for (const Index k : shared) {
    Parameter parameter = common.parameters[k];
    if (parameter.role == Role::kSlope) parameter.column -= 1;
    if (parameter.role == Role::kBaseline) {
      model.neutral[model.size()] -= common.neutral[first[parameter.predictor]];
      parameter.role = Role::kShape;
      parameter.column = Parameter::kNone;
    }
    model.parameters.push_back(parameter);
  }
  const Index predictors = model.predictors;
  model.own_baseline =
      predictors == 1 ? OwnBaseline::kIntercept : OwnBaseline::kIntercepts;
  if (predictors > 1)
    model.extra = predictors * (1 + model.size() + predictors);
  return model;
}

std::unique_ptr<Objective> own_intercepts_objective(
    const Rows& rows, const Likelihood& likelihood) {
  return std::make_unique<OwnIntercepts>(rows, likelihood);
}

}  // namespace vrmom
