#pragma once

#include "core/method/fit.h"
#include "core/method/session.h"
#include "core/screen/screen.h"

namespace vrmom {

// Steps that the methods share at the end of a fit.

void report(const Session& session, const Verdict& verdict, Fit& fit);

// Takes the variances of the mean of the messages to the aggregator's.
void apply_aggregator(const Aggregator& aggregator, const Vector& rows,
                      Fit& fit);

// For methods that know only the master's covariance of a row, `within`.
// `offsets` holds each site's estimate less the fit's. The screen shrinks
// `within` toward `fallback` when the master has few rows for its columns.
Verdict screen_by_master(const Session& session, const Matrix& offsets,
                         const Vector& rows, const Matrix& within,
                         const Matrix& fallback);

// The evidence, pulls and support, where estimates are weighted by `rows`.
void describe_weighted(const Session& session, const SiteEstimates& estimates,
                       const Vector& rows, Fit& fit);

}  // namespace vrmom
