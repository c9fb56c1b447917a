#include "core/screen/votes.h"

#include "core/math/order.h"
#include "core/parallel.h"
#include "core/screen/rules.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

constexpr int kMostRescalings = 60;
constexpr int kMostSteps = 200;

// The mean of the curvatures, each brought to the median size.
Matrix mean_curvature(const StudySums& study, const Indices& sites) {
  const auto curvature = [&](Index j) -> const Matrix& {
    return study.sites[j].curvature;
  };
  const Matrix inverse =
      Factor(study.sum(curvature, sites, Vector::Ones(length(sites))))
          .inverse();
  const auto size_of = [&](Index j) {
    return curvature(j).cwiseProduct(inverse).sum();
  };
  const Indices curved = those(sites, [&](Index j) { return size_of(j) > 0; });
  if (curved.empty()) return Matrix::Zero(study.width(), study.width());
  const Vector sizes = collect(curved, size_of);
  return study.sum(curvature, curved,
                   median(sizes) / count_of(curved) * sizes.cwiseInverse());
}

// The directions of which a site knows nothing, as rows.
Matrix unknown_directions(const SiteSums& site) {
  const Indices lacking =
      those(all_indices(site.curvature.rows()),
            [&](Index k) { return site.whitener(k, k) == 0; });
  Matrix null =
      -multiply(site.whitener.transpose(),
                multiply(site.whitener, pick_columns(site.curvature, lacking)));
  for (Index i = 0; i < null.cols(); ++i) null(lacking[i], i) += 1;
  return null.transpose();
}

// Two factors cost far less than the eigenvalues.
bool is_near_half(const Matrix& shares) {
  const Matrix identity = Matrix::Identity(shares.rows(), shares.rows());
  const Matrix excess = shares - identity / 2;
  return !shares.allFinite() ||
         (Factor(kTypicalSlack * identity - excess).rank() == shares.rows() &&
          Factor(kTypicalSlack * identity + excess).rank() == shares.rows());
}

}  // namespace

// G is such that H_j (H_j + G)^-1 is a half on average, in every direction. A
// site's term is between 0 and 1, so under half of them cannot carry G off.
Votes::Votes(const StudySums& study, const Indices& standard,
             const Matrix& guess)
    : shrinkers_(study.size()) {
  set_typical(study,
              guess.size() > 0 ? guess : mean_curvature(study, standard));
  const Indices lacking = those(standard, [&](Index j) {
    return study.sites[j].rank < static_cast<double>(factor_.rank());
  });
  std::vector<Matrix> unknown(lacking.size());
  parallel_for(length(lacking), study.matrix_threads(), [&](Index i) {
    unknown[i] = unknown_directions(study.sites[lacking[i]]);
  });
  for (int turn = 0;
       turn < kMostRescalings && factor_.rank() > 0 && applies(Rule::kTypical);
       ++turn) {
    const Matrix mean = mean_share(study, standard, unknown);
    if (is_near_half(mean)) break;
    const Spectrum shares = spectrum(mean);
    const Eigen::ArrayXd share = shares.values.array().max(1e-3).min(1 - 1e-3);
    const Vector root_odds = (share / (1 - share)).sqrt();
    const Matrix half = factor_.color(shares.vectors * root_odds.asDiagonal());
    set_typical(study, multiply(half, half.transpose()));
  }
}

void Votes::set_typical(const StudySums& study, Matrix typical) {
  const Indices& sites = study.live;
  typical_ = std::move(typical);
  factor_ = Factor(typical_);
  parallel_for(length(sites), study.matrix_threads(), [&](Index i) {
    shrinkers_[sites[i]] =
        Factor(study.sites[sites[i]].curvature + typical_).inverse();
  });
}

// In coordinates where G is the identity. Of a direction that a site lacks, it
// says a half: it abstains.
Matrix Votes::mean_share(const StudySums& study, const Indices& standard,
                         const std::vector<Matrix>& unknown) const {
  const double each = 1 / count_of(standard);
  Matrix rest =
      study.sum([this](Index j) -> const Matrix& { return shrinkers_[j]; },
                standard, Vector::Constant(length(standard), each));
  // G^-1 in the directions that a site lacks, and zero in the rest.
  std::vector<Matrix> parts(unknown.size());
  parallel_for(length(unknown), study.matrix_threads(), [&](Index i) {
    parts[i] = cross_product(multiply(
        Factor(sandwich(unknown[i], typical_)).whitener(), unknown[i]));
  });
  for (const Matrix& part : parts) rest -= each / 2 * part;
  const Index rank = factor_.rank();
  const Matrix identity = Matrix::Identity(rank, rank);
  return identity - sandwich(factor_.color(identity).transpose(), rest);
}

// Weiszfeld's steps, for distances that are rounded off at a typical vote's
// sampling noise.
Vector Votes::center(const StudySums& study, const Indices& sites, Vector step,
                     double tol, bool median) const {
  const double noise =
      study.dispersion * static_cast<double>(factor_.rank()) / 4 + 1e-200;
  Matrix votes(study.width(), length(sites));
  for (int iteration = 0; iteration < kMostSteps; ++iteration) {
    parallel_for(length(sites), study.matrix_threads(), [&](Index i) {
      votes.col(i) = -multiply(shrinkers_[sites[i]],
                               study.sites[sites[i]].gradient_after(step));
    });
    votes = votes.array().isFinite().select(votes.unaryExpr(&bounded), 0);
    const Matrix pulls = multiply(typical_, votes);
    Vector weights = Vector::Ones(length(sites));
    if (median) {
      const Vector squares = pulls.cwiseProduct(votes).colwise().sum();
      weights = (1 + squares.array().max(0) / noise).rsqrt();
    }
    const Matrix shrunk =
        study.sum([this](Index j) -> const Matrix& { return shrinkers_[j]; },
                  sites, weights);
    const Matrix slope = weights.sum() * typical_ - sandwich(typical_, shrunk);
    const Vector pull = pulls * weights;
    const Vector change = Factor(slope).solve(pull);
    if (!change.allFinite()) break;
    step += change;
    if (!median || quadratic_form(typical_, change) * count_of(sites) <
                       square(tol) * study.dispersion) {
      break;
    }
  }
  return step;
}

}  // namespace vrmom
