#include "core/method/forecast.h"

#include "core/tuning.h"

namespace vrmom {
namespace {

// For each column, the squared size of the rows that bear most on its
// coefficient.
Vector row_scales(const Session& session, const ScreenedSites& screened) {
  const StudySums& study = screened.study();
  const Vector& center = session.shared.center;
  Vector scales = Vector::Ones(center.size());
  const auto& profiles = session.profiles.sites;
  const Indices sites = those(screened.pooled().sites,
                              [&](Index j) { return !profiles[j].empty(); });
  for (Index k = session.control.intercept ? 1 : 0;
       k < scales.size() && !sites.empty(); ++k) {
    const Vector weights =
        collect(sites, [&](Index j) { return study.sites[j].weights; });
    const auto field = [&](int which) -> Eigen::ArrayXd {
      return collect(sites,
                     [&](Index j) { return profiles[j].columns(k, which); });
    };
    Eigen::ArrayXd offset = field(Profile::kMean);
    if (session.control.intercept)
      offset -= weights.dot(offset.matrix()) / weights.sum();
    if (session.has_baselines()) offset.setZero();
    const Eigen::ArrayXd variance = field(Profile::kVariance);
    const Eigen::ArrayXd fourth =
        field(Profile::kFourth) +
        offset * (4 * field(Profile::kThird) +
                  offset * (6 * variance + offset.square()));
    scales[k] = weights.dot(fourth.matrix()) /
                weights.dot((variance + offset.square()).matrix());
  }
  return scales;
}

// How far a step moves the linear predictor of the rows that bear most on it.
// For counts under the canonical link, and in Cox's model, a row's curvature
// changes by no greater share. Infinite for other losses.
double foreseen_bend(const Session& session, const ScreenedSites& sites,
                     const Vector& step) {
  if (session.model.loss.quadratic) return 0;
  // A cap on a site's weight moves with its curvature, and with it the fit.
  const bool capped = !those(sites.pooled().sites, [&](Index j) {
                         return sites.study().sites[j].weight < 1;
                       }).empty();
  const bool bounded_bend = session.profiles.canonical_counts && !capped &&
                            !session.profiles.profiled().empty();
  if (!bounded_bend || session.trusting() ||
      session.width() != session.model.columns) {
    return kInfinity;
  }
  const Vector scales = row_scales(session, sites);
  const Matrix& curvature = sites.pooled().curvature;
  Vector moves = step;
  if (session.control.intercept) {
    moves[0] = curvature.col(0).dot(step) / curvature(0, 0);
  }
  double squares = 0;
  for (const Index k : sites.pooled().factor.active()) {
    squares += square(moves[k]) * scales[k];
  }
  return std::sqrt(squares);
}

}  // namespace

bool Forecast::is_last(const Session& session, const ScreenedSites& sites,
                       const Vector& step, double size, bool exact) {
  const PooledSums& pooled = sites.pooled();
  const double tol = session.control.trip_tol;
  const double bend = foreseen_bend(session, sites, step);
  // Half of the share by which the curvature changes is both Newton's next step
  // over this one, and the share by which a standard error changes.
  bool last = std::max(size, 1.0) * bend / 2 <= tol;
  if (!last && last_curvature_.size() > 0 && last_sites_ == pooled.sites) {
    // Steps that shrink by a ratio have a known sum. Under separation they
    // shrink too, but so does the curvature.
    const double ratio = size / last_size_;
    const double kept =
        pooled.energy(step) / quadratic_form(last_curvature_, step);
    last = ratio < 1 && size * ratio / (1 - ratio) <= tol &&
           std::abs(kept - 1) <= kLastBend;
  }
  last_curvature_ = exact && sites.has_spread() ? pooled.curvature : Matrix();
  last_sites_ = pooled.sites;
  last_size_ = size;
  return last && exact && sites.has_spread() && size <= kLastStep * tol;
}

}  // namespace vrmom
