#include "core/method/step.h"

#include "core/math/distributions.h"
#include "core/math/order.h"

namespace vrmom {
namespace {

// Each site's one-step estimate: its pull on the pooled fit over its share.
class SitePulls {
 public:
  SitePulls(const StudySums& study, const PooledSums& pooled)
      : study_(study),
        pooled_(pooled),
        back_(about_baselines(Matrix::Identity(study.width(), study.width()),
                              baseline_means(pooled.curvature, study.baselines),
                              study.baselines)),
        shares_(Matrix::Zero(study.width(), study.size())) {
    // Baselines are judged at the pooled means, whatever the columns' center.
    for (const Index k : study.baselines) {
      back_.col(k) = Vector::Unit(study.width(), k);
    }
    reader_ =
        multiply(2 * Matrix::Identity(study.width(), study.width()) - back_,
                 pooled.inverse);
    pulls_ = study.estimates(
        study.width(),
        [&](Index) {
          return Reader{reader_, {}};
        },
        Vector::Zero(study.width()));
    const Vector whole = sandwich_diagonal(reader_, pooled.curvature);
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

  // The aggregator sees each site's pull for each of its rows, in units of a
  // row's SD.
  Vector move(const Aggregator& aggregator, const Vector& step) const {
    const Indices& sites = pooled_.sites;
    const SiteEstimates pulls = after(step);
    Sample sample{Matrix::Zero(length(sites), step.size()),
                  collect(sites,
                          [&](Index j) {
                            return study_.sites[j].weight *
                                   study_.sites[j].units;
                          }),
                  Vector::Ones(step.size())};
    Vector sigma = Vector::Zero(step.size());
    for (Index k = 0; k < step.size(); ++k) {
      const Coordinate line = read_coordinate(pulls, k, sites);
      if (line.sites.empty()) continue;
      const Index any = line.sites[0];
      sigma[k] =
          std::sqrt(line.dispersion * pooled_.units * pulls.unit(k, any) *
                    shares_(k, any) / study_.sites[any].weight);
      sample.scale[k] = std::sqrt(1 + median(sample.rows) * line.between() /
                                          square(sigma[k]));
      sample.values.col(k) =
          pick(line.value.cwiseProduct(shares_.row(k).transpose()), sites)
              .cwiseQuotient(sample.rows) *
          (pooled_.units / sigma[k]);
    }
    return back_ * sigma.cwiseProduct(aggregator.combine(sample));
  }

 private:
  SiteEstimates after(const Vector& step) const {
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

  const StudySums& study_;
  const PooledSums& pooled_;
  Matrix back_;  // from baselines at the pooled means to the parameters
  Matrix shares_;
  Matrix reader_;
  SiteEstimates pulls_;
};

}  // namespace

Vector aggregated_step(const Aggregator& aggregator, const StudySums& study,
                       const PooledSums& pooled, const Vector& center,
                       double tol) {
  const SitePulls pulls(study, pooled);
  // An aggregator with jumps may have no exact root; damping ends the cycling.
  Vector step = center;
  double damping = 1;
  double last_size = kInfinity;
  for (int iteration = 0; iteration < 60; ++iteration) {
    const Vector move = pulls.move(aggregator, step);
    const double size = std::sqrt(pooled.energy(move) / study.dispersion);
    if (size > 0.8 * last_size) damping /= 2;
    step += damping * move;
    if (!(damping * size >= tol / 20)) break;
    last_size = size;
  }
  return step;
}

}  // namespace vrmom
