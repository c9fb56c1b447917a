#include "core/screen/site_sums.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/parallel.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Looser than for the pooled columns: a site must not seem to hold a column
// because of rounding.
constexpr double kAliasedAtSite = 1e-10;

Matrix sum_curvatures(const StudySums& study, const Indices& sites,
                      const Vector& weights) {
  const Index width = study.width();
  // Each thread sums some columns, so that the order of the sites is kept.
  constexpr Index kColumns = 32;
  Matrix sum = Matrix::Zero(width, width);
  parallel_for((width + kColumns - 1) / kColumns, study.threads, [&](Index b) {
    const Index first = b * kColumns;
    const Index count = std::min(kColumns, width - first);
    for (Index i = 0; i < weights.size(); ++i) {
      sum.middleCols(first, count) +=
          weights[i] * study.sites[sites[i]].curvature.middleCols(first, count);
    }
  });
  return sum;
}

}  // namespace

void SiteSums::update(Message message, bool trials, bool varies,
                      OwnBaseline own) {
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
    curvature = std::move(message.curvature);
    curvature *= rows;
    const Factor factor(curvature, kAliasedAtSite);
    whitener = factor.whitener();
    rank = static_cast<double>(factor.rank());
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

SiteEstimates StudySums::estimates(const std::function<Reader(Index)>& reader,
                                   const Vector& step) const {
  SiteEstimates result(width(), size());
  result.least.setConstant(dispersion);
  result.typical_rows =
      median(collect(live, [&](Index j) { return sites[j].units; }));
  parallel_for(length(live), threads, [&](Index i) {
    const Index j = live[i];
    const SiteSums& site = sites[j];
    const auto [rows, known] = reader(j);
    const Vector value = -multiply(rows, site.gradient_after(step));
    const Vector unit =
        known.size() > 0 ? known : sandwich_diagonal(rows, site.curvature);
    const Vector noise =
        site.spread.size() > 0
            ? sandwich_diagonal(rows, site.spread)
            : Vector(unit * (site.own_dispersion >= 0 ? site.own_dispersion
                                                      : site.dispersion));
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

PooledSums::PooledSums(const StudySums& study, Indices pooled)
    : sites(std::move(pooled)),
      curvature(sum_curvatures(study, sites, collect(sites, [&](Index j) {
                                 return study.sites[j].weight;
                               }))) {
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

Indices find_adrift(const StudySums& study, const Indices& sites,
                    const Vector& step) {
  const auto width = static_cast<double>(study.width());
  const Indices lacking =
      those(sites, [&](Index j) { return study.sites[j].rank < width; });
  if (lacking.empty() || length(sites) < 3) return {};
  const PooledSums pooled(study, sites);
  const double limit = kWidestSpread *
                       chi_square_limit(kFalseAlarms / count_of(sites), width) *
                       study.dispersion;
  return those(lacking, [&](Index j) {
    const SiteSums& site = study.sites[j];
    const Vector gradient = site.gradient_after(step);
    const Vector rest = gradient + site.curvature * site.own_step(gradient);
    const double share =
        std::max(site.units / pooled.units, 1 / count_of(sites));
    return pooled.factor.whiten(rest).squaredNorm() > share * limit;
  });
}

Vector vote_center(const StudySums& study, const Indices& sites, bool median) {
  const Vector sizes =
      collect(sites, [&](Index j) { return study.sites[j].information; });
  const double typical = quantile(sizes, 0.5);
  const Index width = study.width();
  const int threads = width * width * length(sites) > 50000 ? study.threads : 1;
  // Only what a site's curvature accounts for: the rest has no distance.
  Matrix steps(width, length(sites));
  parallel_for(length(sites), threads, [&](Index i) {
    const SiteSums& site = study.sites[sites[i]];
    steps.col(i) = site.own_step(site.gradient);
  });
  Vector center = Vector::Zero(width);
  Matrix gradients(width, length(sites));
  Vector votes(length(sites));
  Vector squares(length(sites));
  for (int iteration = 0; iteration < 200; ++iteration) {
    parallel_for(length(sites), threads, [&](Index i) {
      const SiteSums& site = study.sites[sites[i]];
      const Vector offset = center - steps.col(i);
      gradients.col(i) = site.curvature * offset;
      votes[i] = site.weight * (sizes[i] > typical ? typical / sizes[i] : 1);
      squares[i] = votes[i] * std::max(offset.dot(gradients.col(i)), 0.0) +
                   study.dispersion * std::max(site.rank, 1.0) + 1e-200;
      if (median) votes[i] /= std::sqrt(squares[i]);
    });
    const Vector gradient = gradients * votes;
    const Vector change =
        -Factor(sum_curvatures(study, sites, votes)).solve(gradient);
    if (!change.allFinite()) break;
    center += change;
    const double gain = -change.dot(gradient) / count_of(sites);
    if (!median || gain < 1e-4 * std::sqrt(squares.minCoeff())) break;
  }
  return center;
}

SiteEstimates sequential_estimates(const StudySums& study,
                                   const Vector& center) {
  return study.estimates(
      [&](Index j) -> Reader {
        const Matrix& whitener = study.sites[j].whitener;
        const Vector scale = whitener.diagonal();
        return {scale.asDiagonal() * whitener, scale.cwiseAbs2()};
      },
      center);
}

}  // namespace vrmom
