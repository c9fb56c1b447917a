#define VRMOM_DECOMPOSITIONS
#include "core/math/linalg.h"

namespace vrmom {

Factor::Factor(const Matrix& symmetric, double aliased)
    : scale_(symmetric.diagonal().cwiseMax(0).cwiseSqrt()) {
  const Index size = symmetric.rows();
  const Vector shrink = (scale_.array() > 0).select(scale_.cwiseInverse(), 0);
  lower_ = Matrix::Zero(size, size);
  for (Index k = 0; k < size; ++k) {
    const Index rest = size - k;
    auto column = lower_.col(rank()).tail(rest);
    column = symmetric.col(k).tail(rest).cwiseProduct(shrink.tail(rest));
    column *= shrink[k];
    column.noalias() -= lower_.block(k, 0, rest, rank()) *
                        lower_.row(k).head(rank()).transpose();
    if (column[0] > aliased) {
      column /= std::sqrt(column[0]);
      active_.push_back(k);
    } else {
      column.setZero();
    }
  }
  lower_.conservativeResize(size, rank());
  triangle_.resize(rank(), rank());
  for (Index i = 0; i < rank(); ++i) triangle_.row(i) = lower_.row(active_[i]);
}

Indices Factor::aliased() const {
  Indices aliased;
  for (Index k = 0; k < scale_.size(); ++k) {
    if (!contains(active_, k)) aliased.push_back(k);
  }
  return aliased;
}

Matrix Factor::whiten(const Matrix& columns) const {
  Matrix result(rank(), columns.cols());
  if (rank() == 0) return result;
  for (Index i = 0; i < rank(); ++i) {
    result.row(i) = columns.row(active_[i]) / scale_[active_[i]];
  }
  for (Index j = 0; j < result.cols(); ++j) {
    triangle_.triangularView<Eigen::Lower>().solveInPlace(result.col(j));
  }
  return result;
}

Matrix Factor::color(const Matrix& whitened) const {
  return scale_.asDiagonal() * multiply(lower_, whitened);
}

Matrix Factor::solve(const Matrix& columns) const {
  Matrix result = Matrix::Zero(columns.rows(), columns.cols());
  if (rank() == 0) return result;
  Matrix half = whiten(columns);
  for (Index j = 0; j < half.cols(); ++j) {
    triangle_.transpose().triangularView<Eigen::Upper>().solveInPlace(
        half.col(j));
  }
  for (Index i = 0; i < rank(); ++i) {
    result.row(active_[i]) = half.row(i) / scale_[active_[i]];
  }
  return result;
}

Matrix Factor::inverse() const {
  const Matrix result = solve(Matrix::Identity(scale_.size(), scale_.size()));
  return (result + result.transpose()) / 2;
}

Matrix Factor::whitener() const {
  Matrix result = Matrix::Zero(scale_.size(), scale_.size());
  Vector column(rank());
  for (Index j = 0; j < rank(); ++j) {
    column.setZero();
    column[j] = 1 / scale_[active_[j]];
    for (Index i = j; i < rank(); ++i) {
      const Index rest = rank() - i - 1;
      column[i] /= triangle_(i, i);
      column.tail(rest) -= column[i] * triangle_.col(i).tail(rest);
      result(active_[i], active_[j]) = column[i];
    }
  }
  return result;
}

bool is_semi_definite(const Matrix& symmetric) {
  const Vector diagonal = symmetric.diagonal();
  if ((diagonal.array() < 0).any()) return false;
  const Vector root = diagonal.cwiseSqrt();
  const Matrix slack = 1e-7 * root * root.transpose();
  if (((symmetric - symmetric.transpose()).array().abs() > slack.array())
          .any()) {
    return false;
  }
  Matrix lifted = symmetric;
  lifted.diagonal() =
      (diagonal.array() > 0).select(diagonal * (1 + 1e-7), 1e-300);
  return Factor(lifted).rank() == symmetric.rows();
}

Spectrum spectrum(const Matrix& symmetric) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Axis principal_axis(const Matrix& points) {
  const Matrix centered = points.colwise() - points.rowwise().mean();
  const Matrix flipped = centered.transpose();
  const bool tall = centered.rows() > centered.cols();
  const Spectrum found = spectrum(tall ? multiply(flipped, centered)
                                       : multiply(centered, flipped));
  const Index top = found.values.size() - 1;
  Vector direction = found.vectors.col(top);
  if (tall) direction = multiply(centered, direction).normalized();
  const auto df = static_cast<double>(std::max<Index>(points.cols() - 1, 1));
  return {direction, found.values[top] / df};
}

Matrix multiply(const Matrix& left, const Matrix& right) {
  if (right.cols() == 1) return left * right.col(0);
  return left * right;
}

Matrix sandwich(const Matrix& bread, const Matrix& meat) {
  const Matrix result = multiply(multiply(bread, meat), bread.transpose());
  return (result + result.transpose()) / 2;
}

Vector sandwich_diagonal(const Matrix& bread, const Matrix& meat) {
  return multiply(bread, meat).cwiseProduct(bread).rowwise().sum().cwiseMax(0);
}

}  // namespace vrmom
