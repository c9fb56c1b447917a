#include "core/method/column_scales.h"

#include "core/math/distributions.h"
#include "core/math/order.h"
#include "core/tuning.h"

namespace vrmom {
namespace {

Matrix find_allowance(const Session& session, const Messages& messages,
                      const Vector& curvature) {
  Matrix allowance = Matrix::Ones(session.width(), session.roster.size());
  for (const Index j : session.roster.answering()) {
    if (messages[j].outside) continue;
    const Vector ratio =
        messages[j].moments.col(3).cwiseQuotient(curvature.cwiseMax(1e-150));
    allowance.col(j) = ratio.cwiseMax(1).cwiseSqrt().cwiseMin(kUnitFactor);
  }
  return allowance;
}

}  // namespace

ColumnScales find_column_scales(const Session& session,
                                const Messages& messages, const Vector& rows) {
  const Indices sites = session.roster.used();
  const Vector shares = pick(rows, sites) / pick(rows, sites).sum();
  const auto of_sites = [&](const auto& field) {
    Vector values(length(sites));
    for (Index i = 0; i < values.size(); ++i) {
      values[i] = field(messages[sites[i]]);
    }
    return values;
  };
  // A mean of positive numbers, each held within the usual ratio of the median.
  const auto average = [&](const Vector& values) {
    const Vector positive = values.cwiseMax(0).cwiseMin(1e200);
    // A column that most sites lack has no usual size.
    if (session.trusting() || median(positive) == 0)
      return shares.dot(positive);
    const double most =
        usual_limit(positive, normal_limit(kFalseAlarms), kUsualScale);
    return shares.dot(
        positive.cwiseMin(most).cwiseMax(square(median(positive)) / most));
  };
  const Vector weights = of_sites(
      [](const Message& message) { return std::max(message.weight, 1e-200); });
  ColumnScales scales{average(weights),
                      Vector(session.width()),
                      Vector(session.width()),
                      Vector(session.width()),
                      Vector::Zero(session.width()),
                      Matrix(),
                      Matrix::Zero(session.width(), session.roster.size())};
  const Message& master = messages[session.master];
  for (Index k = 0; k < session.width(); ++k) {
    const Vector sums =
        of_sites([k](const Message& message) { return message.moments(k, 0); });
    const double mean =
        session.trusting()
            ? shares.dot(sums) / scales.weight
            : std::clamp(median(sums.cwiseQuotient(weights)), -1e75, 1e75);
    const double variance = average(of_sites([&](const Message& message) {
                              return message.moments(k, 1) -
                                     2 * mean * message.moments(k, 0) +
                                     square(mean) * message.weight;
                            })) /
                            scales.weight;
    const bool constant = variance <= 1e-12 * square(mean);
    const double about = constant ? 0 : mean;
    scales.mean[k] = about;
    scales.sd[k] = constant ? 0 : std::sqrt(variance);
    scales.curvature[k] = average(of_sites([&](const Message& message) {
      return message.moments(k, 3) - 2 * about * message.moments(k, 2) +
             square(about) * message.curvature_sum;
    }));
    // With an intercept, another constant column has nothing to add.
    if (constant && k > 0 && session.control.intercept) scales.curvature[k] = 0;
    if (!session.control.trusts_master) continue;
    const double own_mean =
        constant
            ? 0
            : master.moments(k, 2) / std::max(master.curvature_sum, 1e-200);
    const double own = master.moments(k, 3) - own_mean * master.moments(k, 2);
    scales.shortfall[k] = std::max(scales.curvature[k] - own, 0.0);
  }
  scales.allowance = find_allowance(session, messages, scales.curvature);
  for (const Index j : session.roster.answering()) {
    const Message& message = messages[j];
    if (message.outside) continue;
    scales.noise.col(j) =
        message.noise.size() > 0
            ? message.noise
            : Vector(message.moments.col(3) *
                     bounded(message.score_squares /
                             std::max(message.curvature_sum, 1e-100)));
  }
  return scales;
}

}  // namespace vrmom
