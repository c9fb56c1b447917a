#define VRMOM_DECOMPOSITIONS
#include "core/math/linalg.h"

#include "core/kernel/kernels.h"

namespace vrmom {
namespace {

// Up to this many columns are worked on one by one; the rest is products.
constexpr Index kPanel = 16;

template <typename Part>
Strided strided(const Part& part) {
  return {part.data(), part.rows(), part.cols(), part.rowStride(),
          part.colStride()};
}

void add_product(const Strided& left, const Strided& right, double* result,
                 Index step, bool lower = false) {
  thread_local std::vector<double> scratch;
  if (length(scratch) < panel_size(left.columns)) {
    scratch.resize(panel_size(left.columns));
  }
  kernels().product(left, right, scratch.data(), result, step, lower);
}

Matrix product(const Strided& left, const Strided& right) {
  Matrix result = Matrix::Zero(left.rows, right.columns);
  add_product(left, right, result.data(), result.rows());
  return result;
}

// A product that is known to be symmetric, for about half the work.
Matrix symmetric_product(const Strided& left, const Strided& right) {
  Matrix result = Matrix::Zero(left.rows, right.columns);
  add_product(left, right, result.data(), result.rows(), true);
  for (Index j = 1; j < result.cols(); ++j) {
    for (Index i = 0; i < j; ++i) result(i, j) = result(j, i);
  }
  return result;
}

// Writes the inverse of a diagonal block of `lower` into that of `inverse`,
// which is zero. It recurses by halves.
void invert_lower(const Matrix& lower, Index first, Index size,
                  Matrix& inverse) {
  if (size <= kPanel) {
    const Index end = first + size;
    for (Index j = first; j < end; ++j) {
      double* const column = &inverse(0, j);
      column[j] = 1;
      for (Index i = j; i < end; ++i) {
        const double value = column[i] /= lower(i, i);
        for (Index k = i + 1; k < end; ++k) column[k] -= value * lower(k, i);
      }
    }
    return;
  }
  const Index head = (size / 2 + kPanel - 1) / kPanel * kPanel;
  const Index middle = first + head;
  const Index tail = size - head;
  invert_lower(lower, first, head, inverse);
  invert_lower(lower, middle, tail, inverse);
  Matrix half = product(strided(lower.block(middle, first, tail, head)),
                        strided(inverse.block(first, first, head, head)));
  half = -half;
  add_product(strided(inverse.block(middle, middle, tail, tail)), strided(half),
              &inverse(middle, first), inverse.rows());
}

// A symmetric matrix, scaled to a diagonal of ones.
struct Correlations {
  explicit Correlations(const Matrix& symmetric)
      : root(symmetric.diagonal().cwiseMax(0).cwiseSqrt()),
        shrink((root.array() > 0).select(root.cwiseInverse(), 0)),
        parts(spectrum(shrink.asDiagonal() * symmetric * shrink.asDiagonal())) {
  }

  Vector root;
  Vector shrink;
  Spectrum parts;
};

}  // namespace

Factor::Factor(const Matrix& symmetric, double aliased)
    : scale_(symmetric.diagonal().cwiseMax(0).cwiseSqrt()) {
  const Index size = symmetric.rows();
  const Vector shrink = (scale_.array() > 0).select(scale_.cwiseInverse(), 0);
  lower_ = Matrix::Zero(size, size);
  for (Index first = 0; first < size; first += kPanel) {
    const Index width = std::min(kPanel, size - first);
    const Index earlier = rank();
    Matrix explained =
        product(strided(lower_.block(first, 0, size - first, earlier)),
                strided(lower_.block(first, 0, width, earlier).transpose()));
    for (Index k = first; k < first + width; ++k) {
      const Index rest = size - k;
      auto column = lower_.col(rank()).tail(rest);
      const Index done = rank() - earlier;
      add_product(strided(lower_.block(k, earlier, rest, done)),
                  strided(lower_.block(k, earlier, 1, done).transpose()),
                  &explained(k - first, k - first), rest);
      column = symmetric.col(k).tail(rest).cwiseProduct(shrink.tail(rest)) *
                   shrink[k] -
               explained.col(k - first).tail(rest);
      if (column[0] > aliased) {
        column *= 1 / std::sqrt(column[0]);
        active_.push_back(k);
      } else {
        column.setZero();
      }
    }
  }
  if (rank() == size) return;
  lower_.conservativeResize(size, rank());
  triangle_.resize(rank(), rank());
  for (Index j = 0; j < rank(); ++j) {
    for (Index i = 0; i < rank(); ++i) triangle_(i, j) = lower_(active_[i], j);
  }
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
    triangle().triangularView<Eigen::Lower>().solveInPlace(result.col(j));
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
    triangle().transpose().triangularView<Eigen::Upper>().solveInPlace(
        half.col(j));
  }
  for (Index i = 0; i < rank(); ++i) {
    result.row(active_[i]) = half.row(i) / scale_[active_[i]];
  }
  return result;
}

Matrix Factor::inverse() const { return cross_product(whitener()); }

Matrix Factor::whitener() const {
  Matrix inverse = Matrix::Zero(rank(), rank());
  invert_lower(triangle(), 0, rank(), inverse);
  for (Index j = 0; j < rank(); ++j) {
    inverse.col(j).tail(rank() - j) *= 1 / scale_[active_[j]];
  }
  if (rank() == scale_.size()) return inverse;
  Matrix result = Matrix::Zero(scale_.size(), scale_.size());
  for (Index j = 0; j < rank(); ++j) {
    for (Index i = j; i < rank(); ++i) {
      result(active_[i], active_[j]) = inverse(i, j);
    }
  }
  return result;
}

bool is_semi_definite(const Matrix& symmetric) {
  const Vector diagonal = symmetric.diagonal();
  if ((diagonal.array() < 0).any()) return false;
  const Vector root = diagonal.cwiseSqrt();
  for (Index j = 0; j < root.size(); ++j) {
    for (Index i = 0; i < j; ++i) {
      if (std::abs(symmetric(i, j) - symmetric(j, i)) >
          1e-7 * root[i] * root[j]) {
        return false;
      }
    }
  }
  Matrix lifted = symmetric;
  lifted.diagonal() =
      (diagonal.array() > 0).select(diagonal * (1 + 1e-7), 1e-300);
  return Factor(lifted).rank() == symmetric.rows();
}

void repair_rounding(Matrix& symmetric) {
  if (!symmetric.allFinite() || is_semi_definite(symmetric)) return;
  const auto [root, shrink, parts] = Correlations(symmetric);
  const Matrix half = root.asDiagonal() * parts.vectors *
                      parts.values.cwiseMax(0).cwiseSqrt().asDiagonal();
  symmetric = multiply(half, half.transpose());
}

Matrix positive_inverse(const Matrix& symmetric) {
  const auto [root, shrink, parts] = Correlations(symmetric);
  const Vector roots =
      (parts.values.array() > 1e-6).select(parts.values.array().rsqrt(), 0);
  const Matrix half = shrink.asDiagonal() * parts.vectors * roots.asDiagonal();
  return multiply(half, half.transpose());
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
  return product(strided(left), strided(right));
}

double quadratic_form(const Matrix& symmetric, const Vector& x) {
  return x.dot(product(strided(symmetric), strided(x)).col(0));
}

Matrix cross_product(const Matrix& columns) {
  return symmetric_product(strided(columns.transpose()), strided(columns));
}

Matrix sandwich(const Matrix& bread, const Matrix& meat) {
  return symmetric_product(strided(multiply(bread, meat)),
                           strided(bread.transpose()));
}

Vector sandwich_diagonal(const Matrix& bread, const Matrix& meat) {
  const Matrix half = multiply(bread, meat);
  Vector diagonal = Vector::Zero(half.rows());
  for (Index k = 0; k < half.cols(); ++k) {
    diagonal += half.col(k).cwiseProduct(bread.col(k));
  }
  return diagonal.cwiseMax(0);
}

}  // namespace vrmom
