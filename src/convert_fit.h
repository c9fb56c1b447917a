#pragma once

#include "convert.h"
#include "core/method/fit.h"
#include "core/method/session.h"

namespace vrmom {

Rcpp::List from_fit(const Fit& fit, const Session& session);
// From a saved fit, which may have been altered.
Evidence to_evidence(SEXP list);

}  // namespace vrmom
