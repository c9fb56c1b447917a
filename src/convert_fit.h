#pragma once

#include "convert.h"
#include "core/method/fit.h"
#include "core/method/session.h"

namespace vrmom {

Rcpp::List from_fit(const Fit& fit, const Session& session);
// From a saved fit, which may have been altered.
Evidence to_evidence(SEXP list);
KeptSums to_kept_sums(SEXP list);
Rcpp::List from_subset_fit(const SubsetFit& fit);

}  // namespace vrmom
