#include "core/method/admission.h"

#include "core/math/order.h"

namespace vrmom {
namespace {

// The set grows by this many columns a round, or doubles.
constexpr Index kBatch = 50;
// Past this, the sites' matrices cost more than the rounds that they save.
constexpr Index kMostColumns = 400;
constexpr double kMostEntries = 1e8;

}  // namespace

ActiveSet::ActiveSet(const Session& session, const Vector& theta)
    : session_(session), is_active_(theta.size(), false) {
  for (Index k = 0; k < theta.size(); ++k) {
    if (theta[k] != 0 || (k == 0 && session.control.intercept)) add(k);
  }
}

void ActiveSet::add(Index column) {
  columns_.push_back(column);
  is_active_[column] = true;
  if (length(columns_) > kMostColumns ||
      square(count_of(columns_)) * static_cast<double>(session_.roster.size()) >
          kMostEntries) {
    throw Error("active_set", "The penalty leaves too many columns.");
  }
}

void ActiveSet::read(const Messages& messages, const ColumnScales& scales,
                     const Vector& weights, double dispersion) {
  curvature_ = scales.curvature;
  Sample sample =
      session_.gather(messages, weights, (dispersion * curvature_).cwiseSqrt());
  sample.values = sample.values.unaryExpr(&bounded);
  if (session_.control.intercept) {
    sample.values -=
        sample.values.col(0).lazyProduct(scales.mean.transpose()).eval();
  }
  const auto size = [&](const Vector& gradient) -> Vector {
    return (curvature_.array() > 0).select(gradient.cwiseAbs(), 0);
  };
  pooled_ = size(sample.values.transpose() * sample.rows / sample.rows.sum());
  robust_ = size(session_.aggregator.combine(sample));
}

double ActiveSet::null_lambda(const Vector& penalty_scale) const {
  return (penalty_scale.array() > 0)
      .select(robust_.cwiseQuotient(penalty_scale), 0)
      .maxCoeff();
}

// The pooled gradient misses no column of honest sites, however they differ.
// Liars can raise it, so it is believed only while its columns prove useful.
bool ActiveSet::admit(const Vector& cut, double least_gain,
                      const Vector& theta) {
  const bool believed =
      length(those(on_trust_, [&](Index k) { return theta[k] == 0; })) < kBatch;
  const auto gain = [&](Index k) {
    const double size =
        robust_[k] > cut[k] || !believed ? robust_[k] : pooled_[k];
    return size > cut[k] ? square(size - cut[k]) / curvature_[k] : 0;
  };
  const Indices waiting = those(all_indices(cut.size()), [&](Index k) {
    return !is_active_[k] && gain(k) > 0;
  });
  const Indices order = pick(waiting, ascending(-collect(waiting, gain)));
  Index room = std::max(kBatch, length(columns_));
  for (const bool certain : {true, false}) {
    for (const Index k : order) {
      if (room == 0 || gain(k) < least_gain) break;
      if ((robust_[k] > cut[k]) != certain) continue;
      add(k);
      --room;
      if (!certain) on_trust_.push_back(k);
    }
  }
  return !waiting.empty();
}

}  // namespace vrmom
