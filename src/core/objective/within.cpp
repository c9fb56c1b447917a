#include "core/objective/within.h"

#include "core/math/linalg.h"

namespace vrmom {
namespace {

constexpr Index kCenterRows = 15;
// What rounding can leave: of a difference of sums, as a share of either, and
// of a constant that was computed row by row, as a share of its square.
constexpr double kCancelled = 1e-10;
constexpr double kLastDigits = 1e-26;

}  // namespace

Vector own_center(const Rows& rows) {
  Indices sample;
  const Index stride = rows.count / kCenterRows + 1;
  for (Index i = 0; i < rows.count;) {
    const bool counts = rows.weight_of(i) > 0;
    if (counts) sample.push_back(i);
    i += counts ? stride : 1;
  }
  if (sample.empty()) return Vector::Zero(rows.width());
  return collect(all_indices(rows.width()), [&](Index k) {
    if (rows.columns[k] == nullptr) return 1.0;
    if (rows.is_coded(k)) return 0.0;
    Vector values =
        collect(sample, [&](Index i) { return rows.columns[k][i]; });
    if (!values.allFinite()) return 0.0;
    double* const middle = values.data() + values.size() / 2;
    std::nth_element(values.data(), middle, values.data() + values.size());
    return *middle;
  });
}

void clear_rounding(const Vector& whole, const Vector& center,
                    Message& message) {
  for (Index k = 0; k < whole.size(); ++k) {
    const double rounding = kCancelled * whole[k] + kLastDigits *
                                                        square(center[k]) *
                                                        message.curvature_sum;
    if (!(message.curvature(k, k) <= rounding)) continue;
    // Under Huber's loss, rows without curvature can still pull.
    const bool pulls = square(message.gradient[k]) >
                       rounding * message.score_squares / message.curvature_sum;
    for (Matrix* const matrix : {&message.curvature, &message.spread}) {
      if (matrix->size() == 0 || (pulls && matrix == &message.spread)) continue;
      matrix->row(k).setZero();
      matrix->col(k).setZero();
    }
    if (!pulls) message.gradient[k] = 0;
  }
  repair_rounding(message.curvature);
  if (message.spread.size() > 0) repair_rounding(message.spread);
}

void clear_information(Message& message) {
  message.loss = message.curvature_sum = message.score_squares = 0;
  message.pearson = 0;
  message.gradient.setZero();
  message.curvature.setZero();
  message.spread.setZero();
}

}  // namespace vrmom
