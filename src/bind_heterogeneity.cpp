#include "convert.h"
#include "core/mixed/heterogeneity.h"

// `limits` are the values of Q that bound the variance between sites.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_heterogeneity(SEXP estimates, SEXP variances, SEXP limits) {
  const vrmom::MetaAnalysis sites(vrmom::to_vector(estimates),
                                  vrmom::to_vector(variances));
  const double between = sites.reml_between();
  const vrmom::Vector ends = vrmom::to_vector(limits).unaryExpr(
      [&](double limit) { return sites.between_at(limit); });
  Rcpp::List list;
  vrmom::put(list, "mean", sites.mean(between));
  vrmom::put(list, "error", sites.standard_error(between));
  vrmom::put(list, "between", between);
  vrmom::put(list, "between_limits", vrmom::from_vector(ends));
  vrmom::put(list, "within", sites.typical_variance());
  vrmom::put(list, "q", sites.squares(0));
  return list;
}
