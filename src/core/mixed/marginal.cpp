#include "core/mixed/marginal.h"

#include "core/math/linalg.h"
#include "core/objective/design.h"

namespace vrmom {
namespace {

constexpr int kMostSteps = 200;
constexpr int kMostHalvings = 60;
// What is left of Newton's step to the mode. It is far below `kNudge`.
constexpr double kSolved = 1e-11;
// How far a finite difference moves the linear predictor.
constexpr double kNudge = 1e-6;

Rows without_offset(Rows rows) {
  rows.offset = nullptr;
  return rows;
}

}  // namespace

Quadrature::Quadrature(int count) {
  Matrix jacobi = Matrix::Zero(count, count);
  for (int k = 1; k < count; ++k) {
    jacobi(k, k - 1) = jacobi(k - 1, k) = std::sqrt(k);
  }
  nodes = spectrum(jacobi).values;
  // The eigenvectors would lose the outer nodes' tiny weights to rounding.
  log_weights = nodes.unaryExpr([count](double x) {
    double before = 0;
    double hermite = 1;
    double squares = 0;
    for (int k = 0; k < count; ++k) {
      squares += square(hermite);
      const double next =
          (x * hermite - std::sqrt(k) * before) / std::sqrt(k + 1);
      before = hermite;
      hermite = next;
    }
    return x * x / 2 - std::log(squares);
  });
}

MarginalLikelihood::MarginalLikelihood(const Rows& rows,
                                       const RowLikelihood& likelihood,
                                       const Vector& center, const Matrix& map,
                                       const Quadrature& rule)
    : rows_(rows),
      likelihood_(likelihood),
      center_(center),
      rule_(rule),
      columns_(rows.count, map.cols()),
      mode_(Small::Zero(map.cols(), 1)) {
  for (Index k = 0; k < map.cols(); ++k) {
    columns_.col(k) =
        linear_predictor(without_offset(rows), center, map.col(k));
  }
}

void MarginalLikelihood::add_effects(const Small& standard, Vector& eta) const {
  const Small effects = times(factor_, standard);
  for (Index k = 0; k < effects.rows(); ++k) {
    eta += effects(k, 0) * columns_.col(k);
  }
}

Small MarginalLikelihood::project(const Vector& values) const {
  Small sums(columns_.cols(), 1);
  for (Index k = 0; k < sums.rows(); ++k) {
    sums(k, 0) = columns_.col(k).dot(values);
  }
  return sums;
}

Small MarginalLikelihood::information(const Vector& curvature) const {
  Small sums(columns_.cols(), columns_.cols());
  for (Index k = 0; k < sums.rows(); ++k) {
    for (Index j = 0; j <= k; ++j) {
      sums(j, k) = sums(k, j) =
          columns_.col(k).cwiseProduct(curvature).dot(columns_.col(j));
    }
  }
  return sums;
}

// Of the standard effects.
Small MarginalLikelihood::precision(const Small& information) const {
  return identity(factor_.cols()) +
         times(factor_.transpose(), times(information, factor_));
}

double MarginalLikelihood::integrand(const Small& standard) {
  eta_ = fixed_;
  add_effects(standard, eta_);
  return likelihood_.evaluate(eta_, shapes_, derivatives_) -
         standard.squaredNorm() / 2;
}

// Damped Newton steps from the last mode. Returns the integrand's peak.
double MarginalLikelihood::find_mode() {
  double peak = integrand(mode_);
  if (!std::isfinite(peak)) peak = integrand(mode_.setZero());
  double last_size = kInfinity;
  for (int steps = 0; steps < kMostSteps && std::isfinite(peak); ++steps) {
    const Small root =
        inverse_root(precision(information(derivatives_.curvature)));
    Small step =
        times(outer(root, root),
              times(factor_.transpose(), project(derivatives_.score)) - mode_);
    const double size = step.norm();
    const bool at_rounding = size < 1e3 * kSolved && size > last_size / 2;
    if (size <= kSolved || at_rounding) return peak;
    last_size = size;
    const double least = peak - 1e-12 * (1 + std::abs(peak));
    peak = integrand(mode_ + step);
    for (int k = 0; k < kMostHalvings && !(peak >= least); ++k) {
      step /= 2;
      peak = integrand(mode_ + step);
    }
    mode_ += step;
  }
  return kMissing;
}

MarginalLikelihood::NodeSums MarginalLikelihood::sum_nodes(double peak,
                                                           double scale) const {
  NodeSums sums{0, Vector::Zero(rows_.count), Vector::Zero(shapes_.size()),
                Small::Zero(1, 1)};
  RowDerivatives rows;
  Vector eta;
  double total = 0;
  double spread = 0;
  for (Index k = 0; k < rule_.nodes.size(); ++k) {
    const double node = mode_(0, 0) + scale * rule_.nodes[k];
    eta = fixed_ + factor_(0, 0) * node * columns_.col(0);
    const double share =
        std::exp(likelihood_.evaluate(eta, shapes_, rows) - node * node / 2 -
                 peak + rule_.log_weights[k]);
    if (!(share > 0)) continue;
    const double score = columns_.col(0).dot(rows.score);
    const double pull = factor_(0, 0) * score - node;
    total += share;
    sums.score += share * rows.score;
    sums.shape_gradient +=
        likelihood_.shape_gradient(eta, shapes_, {share, {}, {}});
    sums.pull(0, 0) += share * pull;
    spread += share * pull * scale * rule_.nodes[k];
    sums.by_factor += share * score * node;
  }
  sums.value = std::log(total);
  sums.score /= total;
  sums.shape_gradient /= total;
  sums.pull /= total;
  sums.stretch += spread / total;
  sums.by_factor /= total;
  return sums;
}

MarginalLikelihood::Value MarginalLikelihood::differentiate(double peak) {
  const RowDerivatives& rows = derivatives_;
  const Small seen = information(rows.information());
  const Posterior posterior(factor_, seen);
  const Small own_pull = project(rows.score);
  // For effects this small the two agree, and only Laplace's gradient in the
  // covariance is free of cancellation.
  const bool laplace = rule_.nodes.size() == 1 || factor_.size() == 0 ||
                       square(factor_(0, 0)) * seen(0, 0) < 1e-10;
  NodeSums nodes = laplace
                       ? NodeSums{0, rows.score, Vector::Zero(shapes_.size()),
                                  times(factor_.transpose(), own_pull) - mode_}
                       : sum_nodes(peak, std::exp(posterior.log_shrinkage));

  // A row moves the nodes' scale through its information.
  RowShares shares{laplace ? 1.0 : 0.0, Vector::Zero(rows_.count),
                   Vector::Zero(rows_.count)};
  for (Index k = 0; k < columns_.cols(); ++k) {
    shares.score.setZero();
    for (Index j = 0; j < columns_.cols(); ++j) {
      shares.score += posterior.root(j, k) * columns_.col(j);
    }
    shares.information -= nodes.stretch / 2 * shares.score.cwiseAbs2();
  }
  Vector indirect = shares.information.cwiseProduct(rows.skew);
  // And it moves the mode through its score.
  const Small root = inverse_root(
      precision(rows.expected.size() > 0 ? information(rows.curvature) : seen));
  const Small drift =
      times(outer(root, root),
            times(factor_.transpose(), project(indirect)) + nodes.pull);
  shares.score.setZero();
  add_effects(drift, shares.score);
  indirect -= shares.score.cwiseProduct(rows.curvature);
  nodes.score += indirect;

  Value here;
  here.value = peak + posterior.log_shrinkage + nodes.value;
  here.gradient.resize(center_.size() + shapes_.size());
  here.gradient.head(center_.size()) =
      project_rows(rows_, center_, nodes.score.data());
  here.gradient.tail(shapes_.size()) =
      nodes.shape_gradient + likelihood_.shape_gradient(eta_, shapes_, shares);
  const Small skew = project(indirect);
  if (laplace) {
    const Small pull = own_pull + skew;
    const Small absorbed = times(seen, posterior.root);
    here.by_covariance = (outer(pull, pull) - outer(skew, skew) - seen +
                          outer(absorbed, absorbed)) /
                         2;
  } else {
    const double by_factor = nodes.by_factor + skew(0, 0) * mode_(0, 0) +
                             own_pull(0, 0) * drift(0, 0);
    here.by_covariance = Small::Constant(
        1, 1,
        (by_factor / factor_(0, 0) -
         nodes.stretch * seen(0, 0) * std::exp(2 * posterior.log_shrinkage)) /
            2);
  }
  here.intercept_curvature =
      rows.curvature.sum() -
      times(times(factor_, root).transpose(), project(rows.curvature))
          .squaredNorm();
  return here;
}

MarginalLikelihood::Value MarginalLikelihood::at(const Vector& point,
                                                 const Small& factor) {
  fixed_ = linear_predictor(rows_, center_, point.head(center_.size()));
  shapes_ = point.tail(point.size() - center_.size());
  factor_ = factor;
  const double peak = find_mode();
  return std::isfinite(peak) ? differentiate(peak) : Value();
}

Matrix MarginalLikelihood::conditional_curvature() const {
  const Index width = center_.size();
  const Index shapes = shapes_.size();
  const Vector roots = derivatives_.curvature.cwiseSqrt();
  Matrix curvature(width + shapes, width + shapes);
  curvature.topLeftCorner(width, width) =
      cross_product(rows_, center_, roots.data());
  Matrix cross = Matrix::Zero(rows_.count, shapes);
  curvature.bottomRightCorner(shapes, shapes) =
      likelihood_.shape_curvature(eta_, shapes_, cross);
  for (Index k = 0; k < shapes; ++k) {
    const Vector sums = project_rows(rows_, center_, cross.col(k).data());
    curvature.col(width + k).head(width) = sums;
    curvature.row(width + k).head(width) = sums.transpose();
  }
  return curvature;
}

// By forward differences of the exact gradient.
Matrix MarginalLikelihood::exact_curvature(const Vector& point,
                                           const FactorPattern& pattern,
                                           const Value& here) {
  const Index size = point.size() + pattern.size();
  const auto joined = [size](const Vector& first, const Vector& second) {
    Vector both(size);
    both << first, second;
    return both;
  };
  const auto whole_gradient = [&](const Value& value) {
    return joined(value.gradient,
                  pattern.gradient(value.by_covariance, factor_));
  };
  const Vector from = joined(point, pattern.entries(factor_));
  const Vector gradient = whole_gradient(here);
  const Vector fixed = fixed_;
  const Small mode = mode_;
  ColumnReader read(rows_);
  Matrix curvature = Matrix::Zero(size, size);
  for (Index k = 0; k < size; ++k) {
    double nudge = kNudge;
    if (k < center_.size()) {
      const View column = read(k);
      const double reach = (column - center_[k]).abs().maxCoeff();
      if (!(reach > 0)) continue;
      nudge /= reach;
      fixed_ = fixed.array() + nudge * (column - center_[k]);
    } else {
      Vector to = from;
      to[k] += nudge;
      fixed_ = fixed;
      shapes_ = to.segment(center_.size(), shapes_.size());
      factor_ = pattern.factor(to.tail(pattern.size()));
    }
    mode_ = mode;
    const double peak = find_mode();
    if (!std::isfinite(peak)) return Matrix::Constant(size, size, kMissing);
    curvature.col(k) = (gradient - whole_gradient(differentiate(peak))) / nudge;
  }
  return (curvature + curvature.transpose()) / 2;
}

}  // namespace vrmom
