#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <string>
#include <vector>

#include "core/math/eigen.h"

namespace vrmom {

using Index = Eigen::Index;
using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Indices = std::vector<Index>;
using View = Eigen::Map<const Eigen::ArrayXd>;
using Column = Eigen::Map<Eigen::ArrayXd>;

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// R turns "cause|message" into a condition of class vrmom_error_<cause>.
class Error : public std::runtime_error {
 public:
  Error(const std::string& cause, const std::string& message)
      : std::runtime_error(cause + "|" + message) {}
};

inline double square(double x) { return x * x; }

// Far beyond any honest value, and safe to square.
inline double bounded(double x) { return std::clamp(x, -1e100, 1e100); }

template <typename T>
Index length(const std::vector<T>& values) {
  return static_cast<Index>(values.size());
}

inline double count_of(const Indices& values) {
  return static_cast<double>(values.size());
}

inline Indices all_indices(Index count) {
  Indices indices(count);
  for (Index i = 0; i < count; ++i) indices[i] = i;
  return indices;
}

inline bool contains(const Indices& sorted, Index value) {
  return std::binary_search(sorted.begin(), sorted.end(), value);
}

inline Vector pick(const Vector& values, const Indices& which) {
  Vector picked(length(which));
  for (Index i = 0; i < picked.size(); ++i) picked[i] = values[which[i]];
  return picked;
}

inline Indices pick(const Indices& values, const Indices& which) {
  Indices picked;
  for (const Index i : which) picked.push_back(values[i]);
  return picked;
}

inline Indices without(const Indices& values, const Indices& sorted) {
  Indices rest;
  for (const Index value : values) {
    if (!contains(sorted, value)) rest.push_back(value);
  }
  return rest;
}

// The values of two lists in ascending order, each once.
inline Indices merged(const Indices& one, const Indices& other) {
  Indices both;
  std::set_union(one.begin(), one.end(), other.begin(), other.end(),
                 std::back_inserter(both));
  return both;
}

// The `values` that pass the test, in their order.
template <typename Test>
Indices those(const Indices& values, const Test& test) {
  Indices passed;
  for (const Index value : values) {
    if (test(value)) passed.push_back(value);
  }
  return passed;
}

// The number that `of` gives for each of `values`.
template <typename Of>
Vector collect(const Indices& values, const Of& of) {
  Vector numbers(length(values));
  for (Index i = 0; i < numbers.size(); ++i) numbers[i] = of(values[i]);
  return numbers;
}

inline Matrix pick_columns(const Matrix& values, const Indices& which) {
  Matrix picked(values.rows(), length(which));
  for (Index i = 0; i < picked.cols(); ++i) {
    picked.col(i) = values.col(which[i]);
  }
  return picked;
}

inline Matrix pick_rows(const Matrix& values, const Indices& which) {
  return pick_columns(values.transpose(), which).transpose();
}

}  // namespace vrmom
