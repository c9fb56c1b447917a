#include "core/method/step.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/method/bounded.h"

namespace vrmom {

StepSolver::StepSolver(const Session& session, const StudySums& study,
                       const PooledSums& pooled)
    : session_(session),
      study_(study),
      pooled_(pooled),
      means_(Vector::Zero(study.width())),
      reader_(pooled.inverse) {
  if (session.aggregator.shape() == Shape::kLinear) return;
  if (session.control.intercept && pooled.curvature(0, 0) > 0) {
    means_ = pooled.curvature.col(0) / pooled.curvature(0, 0);
    reader_.row(0) = multiply(pooled.inverse, means_).transpose();
    means_[0] = 0;
  }
  pulls_ = study.estimates(
      [&](Index) {
        return Reader{reader_, {}};
      },
      Vector::Zero(study.width()));
  const Vector whole = sandwich_diagonal(reader_, pooled.curvature);
  shares_ = Matrix::Zero(study.width(), study.size());
  for (const Index j : pooled.sites) {
    for (Index k = 0; k < study.width(); ++k) {
      const double share = pulls_.unit(k, j) / whole[k];
      if (!(share > 1e-12 && share < kInfinity)) {
        pulls_.unit(k, j) = kInfinity;
        continue;
      }
      shares_(k, j) = study.sites[j].weight * share;
      pulls_.unit(k, j) /= square(share);
      pulls_.noise(k, j) /= square(share);
    }
  }
}

SiteEstimates StepSolver::pulls_after(const Vector& step) const {
  SiteEstimates pulls = pulls_;
  for (const Index j : pooled_.sites) {
    const SiteSums& site = study_.sites[j];
    const Vector pull =
        -site.weight * multiply(reader_, site.gradient_after(step));
    pulls.value.col(j) = (shares_.col(j).array() > 0)
                             .select(pull.cwiseQuotient(shares_.col(j)), 0)
                             .unaryExpr(&bounded);
  }
  return pulls;
}

Vector StepSolver::checked_move(const Vector& step) {
  Vector rest = pooled_.newton_step(study_) - step;
  rest[0] += means_.dot(rest);
  CheckedMove checked =
      check_pooled(pulls_after(step), shares_, rest, pooled_.sites);
  moved_ = checked.moved;
  return std::move(checked.move);
}

// The aggregator sees each site's pull for each of its rows, in
// units of a row's SD.
Vector StepSolver::aggregated_move(const Vector& step) const {
  const Indices& sites = pooled_.sites;
  const SiteEstimates pulls = pulls_after(step);
  Sample sample{Matrix::Zero(length(sites), step.size()),
                collect(sites,
                        [&](Index j) {
                          return study_.sites[j].weight * study_.sites[j].units;
                        }),
                Vector::Ones(step.size())};
  Vector sigma = Vector::Zero(step.size());
  for (Index k = 0; k < step.size(); ++k) {
    const Coordinate line = read_coordinate(pulls, k, sites);
    if (line.sites.empty()) continue;
    const Index any = line.sites[0];
    sigma[k] = std::sqrt(line.dispersion * pooled_.units * pulls.unit(k, any) *
                         shares_(k, any) / study_.sites[any].weight);
    const Vector value = pick(line.value, line.sites);
    const double between =
        ranked_between(value, pick(line.variance, line.sites),
                       value.size() / 2 + 1, kNormalMad);
    sample.scale[k] =
        std::sqrt(1 + median(sample.rows) * between / square(sigma[k]));
    sample.values.col(k) =
        pick(line.value.cwiseProduct(shares_.row(k).transpose()), sites)
            .cwiseQuotient(sample.rows) *
        (pooled_.units / sigma[k]);
  }
  return sigma.cwiseProduct(session_.aggregator.combine(sample));
}

Vector StepSolver::solve(const Vector& center) {
  const Shape shape = session_.aggregator.shape();
  Vector step = pooled_.newton_step(study_);
  if (shape == Shape::kLinear) return step;
  if (shape == Shape::kSmooth) {
    checked_move(step);
    if (moved_.empty()) return step;
  }
  // An aggregator with jumps may have no exact root; damping ends the cycling.
  step = center;
  double damping = 1;
  double last_size = kInfinity;
  for (int iteration = 0; iteration < 60; ++iteration) {
    Vector move =
        shape == Shape::kSmooth ? checked_move(step) : aggregated_move(step);
    move[0] -= means_.dot(move);
    const double size = std::sqrt(pooled_.energy(move) / study_.dispersion);
    if (size > 0.8 * last_size) damping /= 2;
    step += damping * move;
    if (!(damping * size >= session_.control.tol / 20)) break;
    last_size = size;
  }
  return step;
}

}  // namespace vrmom
