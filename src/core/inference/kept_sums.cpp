#include "core/inference/kept_sums.h"

namespace vrmom {
namespace {

// Keeps a saved fit under about 8 MB.
constexpr Index kMostEntries = 500000;

Vector pack(const Matrix& symmetric) {
  Vector packed(symmetric.rows() * (symmetric.rows() + 1) / 2);
  for (Index k = 0, at = 0; k < symmetric.rows(); at += ++k) {
    packed.segment(at, k + 1) = symmetric.col(k).head(k + 1);
  }
  return packed;
}

Matrix unpack(const Vector& packed, Index width) {
  Matrix upper(width, width);
  for (Index k = 0, at = 0; k < width; at += ++k) {
    upper.col(k).head(k + 1) = packed.segment(at, k + 1);
  }
  return upper.selfadjointView<Eigen::Upper>();
}

StudySums study_of(const KeptSums& sums, const Indices& sites) {
  const Index width = sums.gradients.rows();
  StudySums study;
  study.sites.resize(sums.units.size());
  study.live = sites;
  study.dispersion = sums.dispersion;
  study.slopes = all_indices(width);
  for (const Index j : sites) {
    SiteSums& site = study.sites[j];
    site.gradient = sums.gradients.col(j);
    site.set_curvature(unpack(sums.curvatures.col(j), width), {});
    site.spread = unpack(sums.spreads.col(j), width);
    site.units = sums.units[j];
    site.pearson = sums.pearson[j];
    site.information = sums.information[j];
    site.weight = sums.weights[j];
  }
  return study;
}

}  // namespace

KeptSums keep_sums(const FittedRegression& fit) {
  const StudySums& study = fit.study;
  const Index entries = study.width() * (study.width() + 1) / 2;
  if (entries * study.size() > kMostEntries) return {};
  const Vector missing = Vector::Constant(study.size(), kMissing);
  const Matrix none = Matrix::Zero(entries, study.size());
  KeptSums sums{Matrix::Zero(study.width(), study.size()),
                none,
                none,
                missing,
                missing,
                missing,
                missing,
                fit.map,
                study.dispersion};
  for (const Index j : study.live) {
    const SiteSums& site = study.sites[j];
    sums.gradients.col(j) = site.gradient_after(fit.step);
    sums.curvatures.col(j) = pack(site.curvature);
    sums.spreads.col(j) = pack(site.spread_or_model());
    sums.units[j] = site.units;
    sums.pearson[j] = site.pearson_or_model();
    sums.information[j] = site.information;
    sums.weights[j] = site.weight;
  }
  return sums;
}

SubsetFit fit_subset(const KeptSums& sums, const Indices& sites,
                     bool fixed_dispersion) {
  const StudySums study = study_of(sums, sites);
  const PooledSums pooled(study, sites);
  const Votes votes(study, sites);
  const Vector step = pooled.newton_step(study);
  const double dispersion =
      fixed_dispersion ? 1 : pearson_dispersion(study, pooled, step, false);
  return {
      sums.map * step, pooled.factor.aliased(),
      regression_variances({study, pooled, votes, step, sums.map, dispersion})};
}

Matrix changes_without(const KeptSums& sums, const Indices& sites) {
  const StudySums study = study_of(sums, sites);
  return multiply(sums.map, steps_without(study, PooledSums(study, sites)));
}

}  // namespace vrmom
