#include "core/objective/row_pass.h"

#include <limits>

namespace vrmom {
namespace {

// A sum of squares that has underflowed has too few digits to agree with the
// products beside it, and the matrix would seem indefinite.
void clear_underflow(Matrix& symmetric) {
  for (Index k = 0; k < symmetric.rows(); ++k) {
    if (std::abs(symmetric(k, k)) >= std::numeric_limits<double>::min()) {
      continue;
    }
    symmetric.row(k).setZero();
    symmetric.col(k).setZero();
  }
}

}  // namespace

void divide_by_rows(Message& message) {
  const double rows = std::max(message.rows, 1.0);
  for (double* const sum :
       {&message.weight, &message.loss, &message.curvature_sum,
        &message.score_squares, &message.pearson}) {
    *sum /= rows;
  }
  message.gradient /= rows;
}

Message sendable(Message message) {
  const double total = message.loss + message.pearson + message.score_squares +
                       message.curvature_sum + message.gradient.sum() +
                       message.curvature.sum() + message.spread.sum() +
                       message.moments.sum();
  // Sums too large to send say that theta is at fault, and not the site.
  if (std::abs(total) <= kLargest &&
      is_within(message.curvature, kLargestEntry) &&
      is_within(message.spread, kLargestEntry) &&
      is_within(message.moments, kLargestEntry) &&
      is_within(message.noise, kLargestEntry)) {
    clear_underflow(message.curvature);
    clear_underflow(message.spread);
    return message;
  }
  Message outside;
  outside.outside = true;
  outside.rows = message.rows;
  return outside;
}

}  // namespace vrmom
