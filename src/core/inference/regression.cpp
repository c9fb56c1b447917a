#include "core/inference/regression.h"

#include "core/parallel.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Sums are taken in a fixed number of parts, whatever the threads.
constexpr Index kParts = 4;

Reader own_reader(const SiteSums& site, bool intercept) {
  Reader reader{site.own_inverse(), {}};
  if (intercept) {
    reader.rows.row(0).setZero();
    if (site.curvature(0, 0) > 0) reader.rows(0, 0) = 1 / site.curvature(0, 0);
  }
  reader.unit = reader.rows.diagonal();
  return reader;
}

// How differences between sites reach the coefficients.
struct Loadings {
  Matrix added;
  Matrix squares;
};

// The derivative of a site's pull in its own estimates. Its slopes turn about
// its own means, so they leave its baseline alone.
Matrix site_loading(const SiteSums& site, const Matrix& pull_slope,
                    bool intercept) {
  Matrix loading = pull_slope;
  if (!intercept || !(site.curvature(0, 0) > 0)) return loading;
  for (Index k = 1; k < loading.cols(); ++k) {
    loading.col(k) -=
        pull_slope.col(0) * (site.curvature(0, k) / site.curvature(0, 0));
  }
  return loading;
}

// How much of each site's own estimates the fit uses up. A row sums to more
// than 1 where columns describe the sites.
Matrix site_leverages(const FittedRegression& fit, const SiteEstimates& own) {
  const Index width = own.coordinates();
  Matrix leverage = Matrix::Zero(width, fit.study.size());
  parallel_for(length(fit.credible), fit.study.threads, [&](Index i) {
    const Index j = fit.credible[i];
    const SiteSums& site = fit.study.sites[j];
    Vector shared = fit.pooled.inverse.diagonal();
    if (site.rank < static_cast<double>(width)) {
      shared = sandwich_diagonal(
          multiply(own_reader(site, fit.intercept).rows, site.curvature),
          fit.pooled.inverse);
    } else if (fit.intercept) {
      shared[0] = quadratic_form(fit.pooled.inverse,
                                 site.curvature.col(0) / site.curvature(0, 0));
    }
    leverage.col(j) = site.weight * shared.cwiseQuotient(own.unit.col(j));
  });
  return leverage;
}

// Where few rows inform a coefficient they have no residuals to speak of, and
// its variance is raised to the model's.
void raise_to_model(const FittedRegression& fit, const Vector& row_scale,
                    Variances& variances) {
  const Matrix& model = variances.model;
  for (Index k = 0; k < row_scale.size(); ++k) {
    const double rows = fit.pooled.units * fit.dispersion /
                        (fit.pooled.information * model(k, k) * row_scale[k]);
    const double lacking = model(k, k) - variances.rows(k, k);
    if (!(rows < kFewRows && lacking > 0)) continue;
    const Vector along = model.col(k) / model(k, k);
    variances.rows += lacking * multiply(along, along.transpose());
  }
}

}  // namespace

SiteEstimates own_estimates(const StudySums& study, const Vector& step,
                            bool intercept) {
  return study.estimates(
      [&](Index j) { return own_reader(study.sites[j], intercept); }, step);
}

void move_own_estimates(const StudySums& study, const Vector& step,
                        bool intercept, SiteEstimates& own) {
  parallel_for(length(study.live), study.threads, [&](Index i) {
    const Index j = study.live[i];
    const SiteSums& site = study.sites[j];
    const Vector gradient = site.gradient_after(step);
    Vector value = site.own_step(gradient);
    if (intercept) value[0] = -gradient[0] / site.curvature(0, 0);
    own.value.col(j) =
        (own.unit.col(j).array() < kInfinity && !value.array().isNaN())
            .select(value.unaryExpr(&bounded), 0);
  });
}

double pearson_dispersion(const StudySums& study, const PooledSums& pooled,
                          const Vector& believed, const Vector& step,
                          bool limited) {
  double sum = 0;
  for (const Index j : pooled.sites) {
    const SiteSums& site = study.sites[j];
    double own =
        site.spread.size() > 0 ? site.pearson : site.units * site.dispersion;
    if (limited && site.spread.size() > 0) {
      // The spread has been screened, and this must not say much more.
      const double shown = believed[j] *
                           site.spread.cwiseProduct(pooled.inverse).sum() /
                           site.curvature.cwiseProduct(pooled.inverse).sum();
      own = std::fmin(own, square(kWidestSpread) * site.units *
                               std::fmax(shown, study.dispersion));
    }
    sum += site.weight * own;
  }
  // The last step lowers the sum by its energy.
  return std::max(sum - pooled.energy(step), 0.0) /
         std::max(pooled.units - static_cast<double>(pooled.factor.rank()),
                  1.0);
}

RegressionInference infer_regression(const FittedRegression& fit,
                                     const SiteEstimates& own,
                                     const Vector& row_scale) {
  const StudySums& study = fit.study;
  const Index width = study.width();
  const Matrix reader = multiply(fit.map, fit.pooled.inverse);
  const Matrix zero = Matrix::Zero(width, width);
  Matrix spread = zero;
  for (const Index j : fit.pooled.sites) {
    const SiteSums& site = study.sites[j];
    spread +=
        square(site.weight) * fit.believed[j] *
        (site.spread.size() > 0 ? site.spread
                                : Matrix(site.dispersion * site.curvature));
  }
  RegressionInference result{
      {sandwich(reader, spread),
       fit.dispersion * sandwich(fit.map, fit.pooled.inverse),
       zero,
       {},
       find_differences(own, fit.credible, site_leverages(fit, own),
                        fit.believed)},
      Matrix::Zero(width, study.size()),
      {}};
  Variances& variances = result.variances;
  raise_to_model(fit, row_scale, variances);

  const Indices& sites = fit.pooled.sites;
  std::vector<Loadings> parts(kParts, {zero, zero});
  Matrix shares(width, length(sites));
  parallel_for(kParts, study.threads, [&](Index part) {
    for (Index i = part; i < length(sites); i += kParts) {
      const SiteSums& site = study.sites[sites[i]];
      const Matrix slope = site.weight * multiply(reader, site.curvature);
      shares.col(i) = slope.cwiseProduct(reader).rowwise().sum();
      const Matrix loading = site_loading(site, slope, fit.intercept);
      parts[part].added += sandwich(loading, variances.differences.covariance);
      parts[part].squares += loading.cwiseAbs2();
    }
  });
  Matrix squares = zero;
  for (const Loadings& part : parts) {
    variances.added += part.added;
    squares += part.squares;
  }
  find_degrees(squares, variances);
  result.support = shares.rowwise().sum().array().square() /
                   shares.rowwise().squaredNorm().array();
  for (const Index j : study.live) {
    result.pull.col(j) =
        -study.sites[j].weight *
        multiply(reader, study.sites[j].gradient_after(fit.step));
  }
  return result;
}

}  // namespace vrmom
