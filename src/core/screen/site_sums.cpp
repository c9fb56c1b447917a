#include "core/screen/site_sums.h"

#include "core/math/order.h"
#include "core/parallel.h"

namespace vrmom {
namespace {

// Looser than for the pooled columns: a site must not seem to hold a column
// because of rounding.
constexpr double kAliasedAtSite = 1e-10;

// What is left of a curvature below this share of its parts is rounding.
constexpr double kCancelled = 1e-13;

SiteEstimates no_estimates(const StudySums& study, Index count) {
  SiteEstimates result(count, study.size());
  result.least.setConstant(study.dispersion);
  result.typical_rows = median(
      collect(study.live, [&](Index j) { return study.sites[j].units; }));
  return result;
}

}  // namespace

Matrix baseline_means(const Matrix& curvature, const Indices& baselines) {
  const Matrix rows = pick_columns(curvature, baselines).transpose();
  if (baselines.size() > 1) {
    return Factor(pick_columns(rows, baselines), kAliasedAtSite).solve(rows);
  }
  const double information = baselines.empty() ? 0 : rows(0, baselines[0]);
  return rows * (information > 0 ? 1 / information : 0);
}

Matrix about_baselines(Matrix directions, const Matrix& means,
                       const Indices& baselines) {
  if (baselines.empty()) return directions;
  const Matrix explained = multiply(means, directions);
  for (Index b = 0; b < explained.rows(); ++b) {
    directions.row(baselines[b]) -= explained.row(b);
  }
  return directions;
}

void SiteSums::set_curvature(Matrix sums, const Indices& baselines) {
  curvature = std::move(sums);
  const Factor factor(curvature, kAliasedAtSite);
  whitener = factor.whitener();
  rank = static_cast<double>(factor.rank());
  means = baseline_means(curvature, baselines);
}

void SiteSums::update(Message message, bool trials, bool varies,
                      OwnBaseline own, const Indices& baselines) {
  const double rows = message.rows;
  units = rows * (trials ? std::max(message.weight, 1.0) : 1);
  gradient = rows * message.gradient.unaryExpr(&bounded);
  information = rows * bounded(message.curvature_sum);
  loss = rows * bounded(message.loss);
  weights = rows * bounded(message.weight);
  dispersion = information > 0
                   ? bounded(message.score_squares / message.curvature_sum)
                   : 0;
  if (own != OwnBaseline::kNone && !message.baseline.empty()) {
    baseline.fields = std::move(message.baseline.fields);
    if (message.baseline.means.size() > 0) {
      baseline.means = std::move(message.baseline.means);
    }
  }
  if (own == OwnBaseline::kIntercept) {
    // The intercept has used up one of the units.
    if (units > 1) dispersion *= units / (units - 1);
    units -= 1;
  }
  if (message.curvature.size() > 0) {
    set_curvature(rows * message.curvature, baselines);
  }
  if (message.spread.size() > 0) {
    spread = std::move(message.spread);
    spread *= rows;
    pearson = message.pearson > 0 ? rows * bounded(message.pearson)
                                  : units * dispersion;
  }
  own_dispersion = kMissing;
  // A partial likelihood has no residuals.
  if (own == OwnBaseline::kHazard) return;
  if (!varies || units <= rank || curvature.size() == 0) return;
  const double total = units * dispersion;
  const double explained = multiply(whitener, gradient).squaredNorm();
  own_dispersion = std::max(total - explained, 1e-14 * total) / (units - rank);
}

void StudySums::find_dispersion(const Indices& among, double least) {
  const Indices varying =
      those(among, [&](Index j) { return sites[j].own_dispersion >= 0; });
  dispersion = std::max(
      least,
      varying.empty()
          ? median(collect(among, [&](Index j) { return sites[j].dispersion; }))
          : median(collect(varying,
                           [&](Index j) { return sites[j].own_dispersion; })));
}

SiteEstimates StudySums::estimates(Index count,
                                   const std::function<Reader(Index)>& reader,
                                   const Vector& step) const {
  SiteEstimates result = no_estimates(*this, count);
  parallel_for(length(live), count > 1 ? matrix_threads() : 1, [&](Index i) {
    const Index j = live[i];
    const SiteSums& site = sites[j];
    const auto [rows, known] = reader(j);
    const Vector value = -multiply(rows, site.gradient_after(step));
    const Vector unit =
        known.size() > 0 ? known : sandwich_diagonal(rows, site.curvature);
    const Vector noise = site.spread.size() > 0
                             ? sandwich_diagonal(rows, site.spread)
                             : Vector(unit * site.nearest_dispersion());
    for (Index k = 0; k < value.size(); ++k) {
      if (!(unit[k] > 1e-150 && unit[k] < 1e150) ||
          std::isnan(value[k] + noise[k]))
        continue;
      result.value(k, j) = bounded(value[k]);
      result.unit(k, j) = unit[k];
      result.noise(k, j) = std::min(noise[k], 1e200);
    }
  });
  return result;
}

SiteEstimates StudySums::along(const Matrix& directions, const Vector& step,
                               bool within) const {
  SiteEstimates result = no_estimates(*this, directions.cols());
  const Matrix squares = directions.cwiseAbs2();
  parallel_for(length(live), matrix_threads(), [&](Index i) {
    const Index j = live[i];
    const SiteSums& site = sites[j];
    const Matrix own = within
                           ? about_baselines(directions, site.means, baselines)
                           : directions;
    const auto along_own = [&](const Matrix& images) -> Vector {
      return images.cwiseProduct(own).colwise().sum();
    };
    const Matrix levers = multiply(site.curvature, own);
    const Vector scores =
        own.transpose() * site.gradient + levers.transpose() * step;
    const Vector bends = along_own(levers);
    const Vector whole = squares.transpose() * site.curvature.diagonal();
    const Vector spreads = site.spread.size() > 0
                               ? along_own(multiply(site.spread, own))
                               : Vector(bends * site.nearest_dispersion());
    for (Index k = 0; k < scores.size(); ++k) {
      if (!(bends[k] > kCancelled * whole[k] + 1e-150 && bends[k] < 1e250) ||
          std::isnan(scores[k] + spreads[k])) {
        continue;
      }
      result.value(k, j) = bounded(-scores[k] / bends[k]);
      result.unit(k, j) = 1 / bends[k];
      result.noise(k, j) =
          std::clamp(spreads[k] / bends[k] / bends[k], 0.0, 1e200);
    }
  });
  return result;
}

// A site with r times the events that are expected is log(r) away, and Newton's
// step says r - 1. Its spread shows r, and is believed as far as its step does.
SiteEstimates StudySums::fits_along(const Matrix& directions,
                                    const Vector& step, bool within) const {
  SiteEstimates result = along(directions, step, within);
  for (const Index j : counts ? live : Indices()) {
    for (Index k = 0; k < result.coordinates(); ++k) {
      const double unit = result.unit(k, j);
      const double excess =
          std::min(result.noise(k, j) / (unit * dispersion) - 1,
                   std::abs(result.value(k, j)) /
                       std::sqrt(unit * sites[j].information));
      if (!(excess > 0 && excess < kInfinity)) continue;
      const double shrink = std::log1p(excess) / excess;
      result.value(k, j) *= shrink;
      result.noise(k, j) *= square(shrink);
    }
  }
  return result;
}

Matrix StudySums::sum(const std::function<const Matrix&(Index)>& matrices,
                      const Indices& among, const Vector& weights) const {
  // Each thread sums some columns, so that the order of the sites is kept.
  constexpr Index kColumns = 32;
  Matrix total = Matrix::Zero(width(), width());
  parallel_for((width() + kColumns - 1) / kColumns, threads, [&](Index b) {
    const Index first = b * kColumns;
    const Index count = std::min(kColumns, width() - first);
    for (Index i = 0; i < weights.size(); ++i) {
      total.middleCols(first, count) +=
          weights[i] * matrices(among[i]).middleCols(first, count);
    }
  });
  return total;
}

PooledSums::PooledSums(const StudySums& study, Indices pooled)
    : sites(std::move(pooled)),
      curvature(study.sum(
          [&](Index j) -> const Matrix& { return study.sites[j].curvature; },
          sites,
          collect(sites, [&](Index j) { return study.sites[j].weight; }))) {
  for (const Index j : sites) {
    units += study.sites[j].weight * study.sites[j].units;
    information += study.sites[j].weight * study.sites[j].information;
  }
  factor = Factor(curvature);
  if (factor.rank() == 0) {
    throw Error("singular",
                "The loss has no curvature in any column at any site.");
  }
  inverse = factor.inverse();
}

Vector PooledSums::gradient(const StudySums& study) const {
  Vector sum = Vector::Zero(study.width());
  for (const Index j : sites) {
    sum += study.sites[j].weight * study.sites[j].gradient;
  }
  return sum;
}

}  // namespace vrmom
