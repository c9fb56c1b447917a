#include "core/method/conclude.h"

#include "core/math/linalg.h"

namespace vrmom {

void report(const Session& session, const Verdict& verdict, Fit& fit) {
  fit.distance = verdict.distance;
  fit.cutoff = verdict.cutoff;
  fit.suspicious =
      those(session.roster.used(), [&](Index j) { return verdict.flags(j); });
}

void apply_aggregator(const Aggregator& aggregator, const Vector& rows,
                      Fit& fit) {
  Variances& variances = *fit.variances;
  for (Matrix* const part :
       {&variances.rows, &variances.model, &variances.added}) {
    const auto mapped = aggregator.covariance(*part, rows);
    fit.has_covariance = mapped.has_value();
    if (mapped) *part = *mapped;
  }
}

Verdict screen_by_master(const Session& session, const Matrix& offsets,
                         const Vector& rows, const Matrix& within,
                         const Matrix& fallback) {
  const double shrink =
      std::min(1.0, static_cast<double>(offsets.rows()) / rows[session.master]);
  const Factor factor((1 - shrink) * within + shrink * fallback);
  return screen_coordinates(
      common_estimates(factor.whiten(offsets.unaryExpr(&bounded)), rows,
                       Vector::Ones(factor.rank())),
      session.roster.used(), session.control.alike);
}

void describe_weighted(const Session& session, const SiteEstimates& estimates,
                       const Vector& rows, Fit& fit) {
  const Vector used = pick(rows, session.roster.used());
  fit.evidence = make_evidence(estimates, session.roster.answering());
  fit.pull = estimates.value * (rows / used.sum()).asDiagonal();
  fit.variances->support = Vector::Constant(
      estimates.coordinates(), square(used.sum()) / used.squaredNorm());
  fit.weight = rows.cwiseQuotient(session.roster.rows);
}

}  // namespace vrmom
