#include "core/inference/regression.h"
#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/parallel.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Conflicts are sought for this many of the farthest sites.
constexpr Index kMostNominees = 100;

// Rows of zeros for the coefficients that the site cannot tell from others.
// The fit's map changes only the `mapped` ones.
Reader lone_reader(const FittedRegression& fit, const SiteSums& site,
                   const Indices& mapped) {
  const Matrix inverse = cross_product(site.whitener);
  Matrix rows = inverse;
  Vector unit = rows.diagonal();
  for (const Index k : mapped) {
    rows.row(k) = fit.map.row(k) * inverse;
    unit[k] = rows.row(k).dot(fit.map.row(k));
  }
  if (site.rank < static_cast<double>(rows.rows())) {
    const Vector errors = fit.pooled.inverse.diagonal().cwiseMax(0).cwiseSqrt();
    const Matrix seen = multiply(rows, site.curvature);
    const Vector borrowed = multiply((seen - fit.map).cwiseAbs(), errors);
    for (Index k = 0; k < rows.rows(); ++k) {
      if (square(borrowed[k]) < 1e-8 * unit[k]) continue;
      rows.row(k).setZero();
      unit[k] = 0;
    }
  }
  return {std::move(rows), unit};
}

// A site's own variance, less what its distance from the fit puts into it.
double own_share(const SiteSums& site) {
  return std::fmin(1.0,
                   site.own_dispersion / (kExcusedShare * site.dispersion));
}

// How many of the others must go before the rest could share the value of site
// `own`: taken one by one, and by their mean.
double count_against(Index own, const Vector& value, const Vector& variance,
                     double pair_limit, double mean_limit) {
  const Indices others = without(all_indices(value.size()), {own});
  const Vector gaps = value[own] - pick(value, others).array();
  const Vector variances = pick(variance, others);
  const Index singly =
      (gaps.array().square() > pair_limit * (variances.array() + variance[own]))
          .count();
  // The nearest values and the largest variances make the best case for it.
  const Indices nearest = ascending(gaps);
  const Indices noisiest = ascending(-variances);
  Index agreeing = 0;
  double gap = 0;
  double noise = 0;
  for (Index count = 1; count <= gaps.size(); ++count) {
    gap += gaps[nearest[count - 1]];
    noise += variances[noisiest[count - 1]];
    const double limit =
        mean_limit *
        (noise + square(static_cast<double>(count)) * variance[own]);
    if (gap <= std::sqrt(limit)) agreeing = count;
  }
  return static_cast<double>(std::max(singly, gaps.size() - agreeing));
}

// For each site, how many others its slopes are beyond doubt at odds with. The
// fit only suggests where to look: Scheffe's limit holds in any direction.
Vector count_conflicts(const FittedRegression& fit) {
  const StudySums& study = fit.study;
  const Index width = study.width();
  const Index slopes = fit.pooled.factor.rank() - length(study.baselines);
  Vector conflicts = Vector::Zero(study.size());
  const Indices sites = those(study.live, [&](Index j) {
    return study.sites[j].rank >= static_cast<double>(fit.pooled.factor.rank());
  });
  if (slopes < 2 || length(sites) < 3) return conflicts;
  const double chance = kFarShare * kClearChance / count_of(sites);
  const double limit = chi_square_limit(chance, static_cast<double>(slopes));
  const double pair_limit =
      chi_square_limit(chance / count_of(sites), static_cast<double>(slopes));
  Matrix whitened(width, length(sites));
  for (Index i = 0; i < length(sites); ++i) {
    const SiteSums& site = study.sites[sites[i]];
    // With the site's baselines free.
    Vector gradient = site.gradient_after(fit.step);
    gradient -=
        multiply(site.means.transpose(), pick(gradient, study.baselines));
    whitened.col(i) = multiply(site.whitener, gradient);
  }
  const Vector squares = whitened.colwise().squaredNorm();
  Indices nominees = those(ascending(-squares), [&](Index i) {
    return squares[i] > limit * study.dispersion;
  });
  nominees.resize(std::min(length(nominees), kMostNominees));
  parallel_for(length(nominees), study.threads, [&](Index n) {
    const SiteSums& nominee = study.sites[sites[nominees[n]]];
    Vector direction = multiply(
        nominee.curvature,
        multiply(nominee.whitener.transpose(), whitened.col(nominees[n])));
    for (const Index k : study.baselines) direction[k] = 0;
    direction /= std::sqrt(squares[nominees[n]]);
    Vector value(length(sites));
    Vector variance(length(sites));
    for (Index i = 0; i < value.size(); ++i) {
      const SiteSums& site = study.sites[sites[i]];
      const Vector half = multiply(site.whitener, direction);
      value[i] = half.dot(whitened.col(i));
      const double own =
          site.spread.size() == 0
              ? 0
              : own_share(site) *
                    quadratic_form(site.spread,
                                   multiply(site.whitener.transpose(), half));
      variance[i] = std::max(study.dispersion * half.squaredNorm(), own);
    }
    conflicts[sites[nominees[n]]] =
        count_against(nominees[n], value, variance, pair_limit, limit);
  });
  return conflicts;
}

}  // namespace

Vector site_strides(const FittedRegression& fit, bool counts) {
  Vector strides = Vector::Zero(fit.study.size());
  for (const Index j : fit.study.live) {
    const SiteSums& site = fit.study.sites[j];
    const double unit =
        counts ? site.information : site.units * fit.study.dispersion;
    strides[j] = std::fmin(
        multiply(site.whitener, site.gradient_after(fit.step)).norm() /
            std::sqrt(unit + 1e-200),
        1.0);
  }
  return strides;
}

SiteEstimates own_estimates(const FittedRegression& fit) {
  const Index width = fit.study.width();
  const Indices mapped = those(all_indices(width), [&](Index k) {
    return fit.map.row(k).transpose() != Vector::Unit(width, k);
  });
  return fit.study.estimates(
      width,
      [&](Index j) { return lone_reader(fit, fit.study.sites[j], mapped); },
      fit.step);
}

Evidence regression_evidence(const FittedRegression& fit, SiteEstimates own) {
  const StudySums& study = fit.study;
  Vector dispersion = Vector::Constant(study.size(), kMissing);
  for (const Index j : study.live) {
    own.noise.col(j) *= std::max(own_share(study.sites[j]), 1e-100);
    dispersion[j] = study.sites[j].own_dispersion;
  }
  Evidence evidence = make_evidence(own, study.live);
  evidence.conflicts = count_conflicts(fit);
  evidence.site_dispersion = dispersion;
  return evidence;
}

}  // namespace vrmom
