#include "core/math/order.h"

#include "core/math/distributions.h"

namespace vrmom {

double quantile(Vector values, double probability) {
  double* const end = values.data() + values.size();
  const double position = probability * static_cast<double>(values.size() - 1);
  const double share = position - std::floor(position);
  double* const below = values.data() + static_cast<Index>(position);
  std::nth_element(values.data(), below, end);
  if (share == 0) return *below;
  const double above = *std::min_element(below + 1, end);
  return above == *below ? above : (1 - share) * *below + share * above;
}

double median(Vector values) { return quantile(std::move(values), 0.5); }

Vector column_medians(const Matrix& values) {
  Vector medians(values.cols());
  for (Index k = 0; k < values.cols(); ++k) medians[k] = median(values.col(k));
  return medians;
}

double mad(const Vector& values) {
  return median((values.array() - median(values)).abs()) / kNormalMad;
}

Vector column_mads(const Matrix& values) {
  Vector mads(values.cols());
  for (Index k = 0; k < values.cols(); ++k) mads[k] = mad(values.col(k));
  return mads;
}

Indices ascending(const Vector& values) {
  Indices order = all_indices(values.size());
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return values[a] < values[b]; });
  return order;
}

double usual_limit(const Vector& values, double deviations, double ratio) {
  Vector logs(values.size());
  Index count = 0;
  for (Index i = 0; i < values.size(); ++i) {
    if (values[i] > 0) logs[count++] = std::log(values[i]);
  }
  if (count == 0) return kInfinity;
  logs.conservativeResize(count);
  return std::exp(median(logs) +
                  std::max(deviations * mad(logs), std::log(ratio)));
}

}  // namespace vrmom
