#include "core/mixed/reply.h"

#include "core/math/linalg.h"
#include "core/objective/design.h"
#include "core/protocol/message.h"

namespace vrmom {
namespace {

constexpr int kMostInterceptSteps = 100;
// Newton's steps in an intercept can cycle if they are longer.
constexpr double kLongestStep = 1.5;

Vector row_weights(const Rows& rows) {
  if (rows.weights == nullptr) return Vector::Ones(rows.count);
  return View(rows.weights, rows.count);
}

Vector column_means(const Rows& rows, const Vector& weights) {
  Vector means =
      project_rows(rows, Vector::Zero(rows.width()), weights.data()) /
      weights.sum();
  means[0] = 0;
  return means;
}

// The linear predictor, with an intercept of zero.
Vector slope_predictor(const Rows& rows, const Vector& center, Vector point) {
  point[0] = 0;
  return linear_predictor(rows, center, point.head(rows.width()));
}

// The ordinary sums determine a Gaussian likelihood everywhere.
void fill_gaussian(const Rows& rows, const Vector& weights, const Vector& point,
                   MixedReply& reply) {
  Vector residuals = View(rows.y, rows.count).matrix() -
                     slope_predictor(rows, reply.center, point);
  reply.intercept = weights.dot(residuals) / weights.sum();
  residuals.array() -= reply.intercept;
  const Vector scores = weights.cwiseProduct(residuals);
  const Vector roots = weights.cwiseSqrt();
  reply.value = -scores.dot(residuals) / 2;
  reply.gradient = project_rows(rows, reply.center, scores.data());
  reply.curvature = cross_product(rows, reply.center, roots.data());
  for (Index i = 0; rows.weights != nullptr && i < rows.count; ++i) {
    if (!(weights[i] > 0)) continue;
    const double copies = rows.copies_of(i);
    reply.constant += copies * std::log(weights[i] / copies) / 2;
  }
}

// Roughly Firth's intercept, which adds half an event and so is finite.
double rough_intercept(const RowLikelihood& likelihood, const Vector& eta,
                       const Vector& shapes) {
  double intercept = -eta.mean();
  double longest = kLongestStep;
  double last = 0;
  RowDerivatives rows;
  for (int steps = 0; steps < kMostInterceptSteps; ++steps) {
    likelihood.evaluate(eta.array() + intercept, shapes, rows);
    const double score =
        rows.score.sum() + rows.skew.sum() / (2 * rows.information().sum());
    if (!std::isfinite(score)) break;
    if (score * last < 0) longest /= 2;
    last = std::clamp(score / (rows.curvature.sum() + 0.25), -longest, longest);
    intercept += last;
    if (std::abs(last) < 0.01) break;
  }
  return intercept;
}

// Moves the intercept of `point` to the site's best, by secant steps.
MarginalLikelihood::Value solve_intercept(MarginalLikelihood& marginal,
                                          Vector& point, const Small& factor) {
  MarginalLikelihood::Value here = marginal.at(point, factor);
  double slope = here.intercept_curvature;
  double longest = kLongestStep;
  for (int steps = 0; steps < kMostInterceptSteps && here.is_finite();
       ++steps) {
    const double score = here.gradient[0];
    const double step = std::clamp(score / slope, -longest, longest);
    if (!(std::abs(step) > 1e-9)) break;
    point[0] += step;
    here = marginal.at(point, factor);
    if (!here.is_finite()) break;
    if (here.gradient[0] * score < 0) longest /= 2;
    const double secant = (score - here.gradient[0]) / step;
    slope = secant > 0 ? secant : here.intercept_curvature;
  }
  return here;
}

MixedReply::State own_intercept_state(const Rows& rows, const Vector& weights,
                                      double highest) {
  const View y(rows.y, rows.count);
  const auto are_all = [&](double value) {
    return (y == value || weights.array() <= 0).all();
  };
  if (are_all(0)) return MixedReply::kAllLowest;
  return are_all(highest) ? MixedReply::kAllHighest : MixedReply::kAnswered;
}

void fill_marginal(const Rows& rows, const RowLikelihood& likelihood,
                   const MixedRequest& request, const Quadrature& rule,
                   MixedReply& reply) {
  Vector point = request.point;
  if (request.cold || request.own_intercept) {
    point[0] =
        rough_intercept(likelihood, slope_predictor(rows, reply.center, point),
                        point.tail(point.size() - rows.width()));
  }
  const Index effects = request.effects();
  const Small factor = request.factor.topLeftCorner(effects, effects);
  MarginalLikelihood marginal(rows, likelihood, reply.center,
                              request.map.leftCols(effects), rule);
  const MarginalLikelihood::Value here =
      request.own_intercept ? solve_intercept(marginal, point, factor)
                            : marginal.at(point, factor);
  if (!here.is_finite()) {
    reply.state = MixedReply::kOutside;
    return;
  }
  reply.constant = likelihood.constant();
  reply.value = here.value;
  reply.intercept = point[0];
  reply.gradient = here.gradient;
  reply.by_covariance = here.by_covariance;
  reply.effects = marginal.effects();
  reply.curvature = marginal.conditional_curvature();
  if (request.exact_size() > 0) {
    reply.exact =
        marginal.exact_curvature(point, FactorPattern(request.blocks), here);
  }
}

}  // namespace

MixedReply mixed_reply(const Rows& rows, const MixedFamily& family,
                       const MixedRequest& request, const Quadrature& rule) {
  const Vector weights = row_weights(rows);
  MixedReply reply(request, MixedReply::kAnswered);
  if (request.cold) reply.center = column_means(rows, weights);
  if (family.is_gaussian()) {
    fill_gaussian(rows, weights, request.point, reply);
  } else {
    const auto likelihood = family.likelihood(rows);
    if (request.own_intercept) {
      reply.state = own_intercept_state(rows, weights, likelihood->highest());
    }
    if (reply.state == MixedReply::kAnswered) {
      fill_marginal(rows, *likelihood, request, rule, reply);
    }
  }
  if (!is_within(reply.packed(), kLargestEntry)) {
    reply = MixedReply(request, MixedReply::kOutside);
  }
  repair_rounding(reply.curvature);
  reply.rows = rows.count_where(weights.array() > 0);
  return reply;
}

}  // namespace vrmom
