// The sandwich, and what differences between sites add to it. Every step works
// on whole matrices, so the result does not depend on how the model is coded.

#include "core/inference/regression.h"

#include "core/parallel.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

// Keeps a direction that one site holds alone from dividing by zero.
constexpr double kRidge = 1e-8;

// The sum of term(site), in a fixed number of parts whatever the threads.
template <typename Term>
Matrix sum_over(const FittedRegression& fit, const Term& term) {
  constexpr Index kParts = 4;
  const Index width = fit.study.width();
  const Indices& sites = fit.pooled.sites;
  std::vector<Matrix> parts(kParts, Matrix::Zero(width, width));
  parallel_for(kParts, fit.study.matrix_threads(), [&](Index part) {
    for (Index i = part; i < length(sites); i += kParts) {
      parts[part] += term(sites[i]);
    }
  });
  return parts[0] + parts[1] + parts[2] + parts[3];
}

template <typename Function>
Matrix map_spectrum(const Matrix& symmetric, const Function& function) {
  if (!symmetric.allFinite()) return 0 * symmetric.unaryExpr(&bounded);
  const Spectrum parts = spectrum(symmetric);
  return multiply(
      parts.vectors * Vector(parts.values.unaryExpr(function)).asDiagonal(),
      parts.vectors.transpose());
}

Matrix positive_part(const Matrix& symmetric) {
  return map_spectrum(symmetric, [](double x) { return std::max(x, 0.0); });
}

// L, with L L' the matrix that was factored; and its inverse.
Matrix root_of(const Factor& factor) {
  return factor.color(Matrix::Identity(factor.rank(), factor.rank()));
}
Matrix inverse_root_of(const Factor& factor) {
  return pick_rows(factor.whitener(), factor.active());
}

Factor factor_without(const PooledSums& pooled, const SiteSums& site) {
  return Factor((1 + kRidge) * pooled.curvature - site.weight * site.curvature);
}

// The covariance of the sites' own true coefficients, by moments. It is read
// off their votes, so that small sites tell how much a large one may differ.
Matrix heterogeneity(const FittedRegression& fit) {
  const Votes& votes = fit.votes;
  const double count = count_of(fit.pooled.sites);
  const Vector center =
      votes.center(fit.study, fit.pooled.sites, fit.step, 0, false);
  const Matrix excess = sum_over(fit, [&](Index j) -> Matrix {
    const SiteSums& site = fit.study.sites[j];
    const Vector vote = votes.shrinker(j) * site.gradient_after(center);
    return count / (count - 1) * vote * vote.transpose() -
           sandwich(votes.shrinker(j), site.spread_or_model());
  });
  // A vote shows only this share of its site's difference, in mean square.
  const Matrix inverse = votes.factor().inverse();
  const Matrix shown = sum_over(fit, [&](Index j) {
    return sandwich(inverse - votes.shrinker(j), votes.typical());
  });
  const Matrix white = root_of(votes.factor()).transpose();
  const Matrix undo = map_spectrum(sandwich(white, shown), [](double x) {
    return x > kRidge ? 1 / std::sqrt(x) : 0;
  });
  return sandwich(inverse_root_of(votes.factor()).transpose(),
                  positive_part(sandwich(undo, sandwich(white, excess))));
}

// Whether the sandwich along a direction rests on enough rows to be believed,
// as the sites' agreement about it shows.
bool rests_on_many_rows(const SiteEstimates& lines, Index k,
                        const Indices& pooled) {
  const Indices sites = lines.informing(k, pooled);
  const Eigen::ArrayXd bends = pick(lines.unit.row(k), sites).cwiseInverse();
  const Eigen::ArrayXd spreads =
      pick(lines.noise.row(k), sites).array() * bends.square();
  const Eigen::ArrayXd shares = bends / bends.sum();
  const double relative_variance =
      ((spreads / spreads.sum() - shares) / (1 - shares)).square().sum();
  return 3 * shares.square().sum() < 1 && relative_variance < 2 / kFewRows;
}

// Few rows have no residuals to speak of. Where they leave the variance under
// the model's, it is raised to that. `variance` is in whitened coordinates.
void raise_to_model(const FittedRegression& fit, const Matrix& back,
                    Matrix& variance) {
  const Spectrum parts = spectrum(variance);
  const Indices low = those(all_indices(parts.values.size()), [&](Index k) {
    return parts.values[k] < (1 - 3 / kFewRows) * fit.dispersion;
  });
  if (low.empty()) return;
  const Matrix directions = pick_columns(parts.vectors, low);
  const SiteEstimates lines =
      fit.study.along(multiply(back, directions), fit.step, false);
  for (Index i = 0; i < directions.cols(); ++i) {
    if (rests_on_many_rows(lines, i, fit.pooled.sites)) continue;
    variance += (fit.dispersion - parts.values[low[i]]) * directions.col(i) *
                directions.col(i).transpose();
  }
}

// The part of the inverse curvature that is in directions of one site alone.
Matrix lone_part(const FittedRegression& fit) {
  const Index width = fit.study.width();
  Matrix lone = Matrix::Zero(width, width);
  for (const Index j : fit.pooled.sites) {
    const SiteSums& site = fit.study.sites[j];
    const double leverage =
        site.weight * site.curvature.cwiseProduct(fit.pooled.inverse).sum();
    if (leverage < 1 - 1e-3) continue;
    lone += kRidge * factor_without(fit.pooled, site).inverse();
  }
  return lone;
}

// Only the part of a variance that the sites add is uncertain, on as many
// degrees of freedom as sites inform it. That part may well be larger than it
// looks, so it is taken a standard error above its estimate.
void find_degrees(const FittedRegression& fit, Variances& variances) {
  const Indices& sites = fit.pooled.sites;
  const Matrix reader = multiply(fit.map, fit.pooled.inverse);
  Matrix shares(reader.rows(), length(sites));
  parallel_for(length(sites), fit.study.matrix_threads(), [&](Index i) {
    const SiteSums& site = fit.study.sites[sites[i]];
    shares.col(i) = site.weight * sandwich_diagonal(reader, site.curvature);
  });
  const Vector whole = shares.rowwise().sum();
  const Vector lone = sandwich_diagonal(fit.map, lone_part(fit));
  variances.support =
      whole.array().square() / shares.rowwise().squaredNorm().array();
  variances.degrees = collect(all_indices(whole.size()), [&](Index k) {
    const Eigen::ArrayXd votes =
        shares.row(k).array() /
        (shares.row(k).array() + whole[k] / count_of(sites));
    const double degrees =
        std::max(square(votes.sum()) / votes.square().sum() - 1, 1.0);
    const double total = variances.rows(k, k) + variances.added(k, k);
    const double uncertain =
        (1 - variances.rows(k, k) / (total * (1 + std::sqrt(2 / degrees)))) *
        square(1 - std::min(lone[k] / whole[k], 1.0));
    return uncertain > 0 ? degrees / uncertain : kInfinity;
  });
}

}  // namespace

double pearson_dispersion(const StudySums& study, const PooledSums& pooled,
                          const Vector& step, bool claimed) {
  double sum = 0;
  for (const Index j : pooled.sites) {
    const SiteSums& site = study.sites[j];
    double own = site.pearson_or_model();
    if (claimed && site.spread.size() > 0) {
      const double shown = site.spread.cwiseProduct(pooled.inverse).sum() /
                           site.curvature.cwiseProduct(pooled.inverse).sum();
      own = std::fmin(own, std::pow(kUnitFactor, 4) * site.units *
                               std::fmax(shown, study.dispersion));
    }
    sum += site.weight * own;
  }
  // The last step lowers the sum by its energy.
  return std::max(sum - pooled.energy(step), 0.0) /
         std::max(pooled.units - static_cast<double>(pooled.factor.rank()),
                  1.0);
}

Matrix steps_without(const StudySums& study, const PooledSums& pooled) {
  const Vector newton = pooled.newton_step(study);
  Matrix steps(study.width(), length(pooled.sites));
  parallel_for(steps.cols(), study.matrix_threads(), [&](Index i) {
    const SiteSums& site = study.sites[pooled.sites[i]];
    steps.col(i) = factor_without(pooled, site)
                       .solve(site.weight * site.gradient_after(newton));
  });
  return steps;
}

Variances regression_variances(const FittedRegression& fit) {
  const StudySums& study = fit.study;
  const Matrix white = inverse_root_of(fit.pooled.factor);
  const Matrix rows =
      sandwich(white, sum_over(fit, [&](Index j) -> Matrix {
                 const SiteSums& site = study.sites[j];
                 return square(site.weight) * site.spread_or_model();
               }));
  Matrix sites = rows;
  if (length(fit.pooled.sites) > 1) {
    const Matrix differences = heterogeneity(fit);
    sites += sandwich(white, sum_over(fit, [&](Index j) -> Matrix {
                        const SiteSums& site = study.sites[j];
                        return square(site.weight) *
                               sandwich(site.curvature, differences);
                      }));
    // The jackknife over sites asks nothing of the form of their differences.
    const Matrix steps = multiply(root_of(fit.pooled.factor).transpose(),
                                  steps_without(study, fit.pooled));
    sites += positive_part(multiply(steps, steps.transpose()) - sites);
  }
  raise_to_model(fit, white.transpose(), sites);
  const Matrix reader = multiply(fit.map, white.transpose());
  Variances variances{sandwich(reader, rows),
                      fit.dispersion * multiply(reader, reader.transpose()),
                      sandwich(reader, positive_part(sites - rows))};
  find_degrees(fit, variances);
  return variances;
}

void raise_to_votes(const FittedRegression& fit, Variances& variances) {
  const Matrix root =
      multiply(fit.map, inverse_root_of(fit.votes.factor()).transpose());
  const Factor votes(fit.study.dispersion / count_of(fit.pooled.sites) *
                     multiply(root, root.transpose()));
  const Matrix white = inverse_root_of(votes);
  const Matrix identity = Matrix::Identity(votes.rank(), votes.rank());
  for (Matrix* const part : {&variances.rows, &variances.model}) {
    *part += sandwich(root_of(votes),
                      positive_part(identity - sandwich(white, *part)));
  }
}

Matrix site_pulls(const FittedRegression& fit) {
  Matrix gradients = Matrix::Zero(fit.study.width(), fit.study.size());
  for (const Index j : fit.study.live) {
    const SiteSums& site = fit.study.sites[j];
    gradients.col(j) = -site.weight * site.gradient_after(fit.step);
  }
  return multiply(multiply(fit.map, fit.pooled.inverse), gradients);
}

}  // namespace vrmom
