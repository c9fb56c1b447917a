// What the checks of a fit compute from a design. Sites and strata count from
// 1, and NULL puts every row in the first.

#include "bind_summary.h"
#include "core/parallel.h"
#include "core/summary/cells.h"
#include "core/summary/concordance.h"
#include "core/summary/hazards.h"
#include "core/summary/odds.h"
#include "core/summary/site_rows.h"
#include "core/summary/sorting.h"

using vrmom::Index;
using vrmom::put;

namespace {

vrmom::Vector predictors(const vrmom::Rows& rows, SEXP theta) {
  const vrmom::Vector values = vrmom::to_vector(theta);
  if (values.size() != rows.width()) vrmom::refuse_lengths();
  return vrmom::site_predictors(rows, nullptr, values);
}

// Each cell's rows of positive weight.
std::vector<vrmom::Indices> weighted_rows(const vrmom::Rows& rows, SEXP cell,
                                          int cells) {
  auto dealt = vrmom::deal(vrmom::checked_codes(cell, rows.count, cells),
                           rows.count, cells, [](Index i) { return i; });
  for (vrmom::Indices& own : dealt) {
    own = vrmom::those(own, [&](Index i) { return rows.weight_of(i) > 0; });
  }
  return dealt;
}

vrmom::FittedHazards fitted_hazards(const vrmom::Rows& rows, SEXP theta,
                                    bool efron) {
  if (rows.stop == nullptr || rows.y == nullptr) vrmom::refuse_lengths();
  return {rows, vrmom::transposed_design(rows), predictors(rows, theta), efron};
}

template <typename Sums>
Rcpp::List from_score(const Sums& sums) {
  Rcpp::List list;
  put(list, "score", vrmom::from_vector(sums.score));
  put(list, "information", vrmom::flatten(sums.information));
  return list;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_predictors(SEXP design, SEXP theta) {
  return vrmom::from_vector(predictors(vrmom::to_rows(design), theta));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix core_site_column_sums(SEXP design, SEXP values, SEXP site,
                                          int sites) {
  const vrmom::Rows rows = vrmom::to_rows(design);
  return vrmom::from_matrix(vrmom::site_column_sums(
      rows, vrmom::view_of(values, rows.count).data(),
      vrmom::checked_codes(site, rows.count, sites), sites));
}

// For each site, its rows in the order of their linear predictors under its own
// column of `thetas`, with those and the response.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_ranked_rows(SEXP design, SEXP site,
                            const Rcpp::NumericMatrix& thetas, int threads) {
  struct Ranked {
    double value;
    double y;
    int row;
  };
  const vrmom::Rows rows = vrmom::to_rows(design);
  if (thetas.nrow() != rows.width() || rows.y == nullptr) {
    vrmom::refuse_lengths();
  }
  const int sites = thetas.ncol();
  const int* const of = vrmom::checked_codes(site, rows.count, sites);
  const vrmom::Vector eta =
      vrmom::site_predictors(rows, of, vrmom::to_matrix(thetas));
  if (!eta.allFinite()) {
    throw vrmom::Error("not_finite", "A linear predictor overflows.");
  }
  auto dealt = vrmom::deal(of, rows.count, sites, [&](Index i) {
    return Ranked{eta[i], rows.y[i], static_cast<int>(i + 1)};
  });
  vrmom::parallel_for(sites, threads,
                      [&](Index j) { vrmom::sort_by_value(dealt[j]); });
  Rcpp::List result(sites);
  for (int j = 0; j < sites; ++j) {
    const std::vector<Ranked> own = std::move(dealt[j]);
    Rcpp::NumericVector values(Rcpp::no_init(vrmom::length(own)));
    Rcpp::NumericVector y(Rcpp::no_init(vrmom::length(own)));
    Rcpp::IntegerVector row(Rcpp::no_init(vrmom::length(own)));
    std::transform(own.begin(), own.end(), values.begin(),
                   [](const Ranked& one) { return one.value; });
    std::transform(own.begin(), own.end(), y.begin(),
                   [](const Ranked& one) { return one.y; });
    std::transform(own.begin(), own.end(), row.begin(),
                   [](const Ranked& one) { return one.row; });
    Rcpp::List list;
    put(list, "eta", values);
    put(list, "y", y);
    put(list, "row", row);
    result[j] = list;
  }
  return result;
}

// The agreeing and all pairs of rows in the order of `eta`. With `stop` the
// response is a time to an event.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_pairs(SEXP eta, SEXP y, SEXP weights, SEXP start,
                               SEXP stop) {
  const Index rows = Rf_xlength(eta);
  const auto view = [rows](SEXP values) {
    return vrmom::view_of(values, rows);
  };
  const vrmom::Pairs pairs =
      Rf_isNull(stop) ? vrmom::binary_pairs(view(eta), view(y), view(weights))
                      : vrmom::survival_pairs(view(eta), view(y), view(weights),
                                              vrmom::row_numbers(start, rows),
                                              view(stop).data());
  return {pairs.agreeing, pairs.all};
}

// For each stratum, the sums for the test of proportional hazards.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_time_scores(SEXP design, SEXP theta, bool efron, SEXP clock,
                            SEXP stratum, int strata) {
  const vrmom::Rows rows = vrmom::to_rows(design);
  const vrmom::FittedHazards fit = fitted_hazards(rows, theta, efron);
  const double* const times = vrmom::view_of(clock, rows.count).data();
  const auto dealt = weighted_rows(rows, stratum, strata);
  Rcpp::List result(strata);
  for (int s = 0; s < strata; ++s) {
    result[s] = from_score(vrmom::time_score(fit, dealt[s], times));
  }
  return result;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List core_baseline_steps(SEXP design, SEXP theta, bool efron,
                               SEXP stratum, int strata) {
  const vrmom::Rows rows = vrmom::to_rows(design);
  const vrmom::FittedHazards fit = fitted_hazards(rows, theta, efron);
  const auto dealt = weighted_rows(rows, stratum, strata);
  Rcpp::List result(strata);
  for (int s = 0; s < strata; ++s) {
    const vrmom::BaselineSteps steps = vrmom::baseline_steps(fit, dealt[s]);
    Rcpp::List list;
    put(list, "level", steps.level);
    put(list, "time", vrmom::from_numbers(steps.time));
    put(list, "events", vrmom::from_numbers(steps.events));
    put(list, "hazard", vrmom::from_numbers(steps.hazard));
    put(list, "variance", vrmom::from_numbers(steps.variance));
    put(list, "moments", vrmom::from_numbers(steps.moments));
    result[s] = list;
  }
  return result;
}

// For each site, the sums for the test of proportional odds. The design's `y`
// is the category, from 1.
// [[Rcpp::export(rng = false)]]
Rcpp::List core_odds_scores(SEXP design, SEXP theta, SEXP thresholds,
                            const std::string& link, bool own_shift, SEXP site,
                            int sites) {
  const vrmom::Rows rows = vrmom::to_rows(design);
  if (rows.y == nullptr || Rf_xlength(thresholds) == 0) vrmom::refuse_lengths();
  const vrmom::FittedOdds fit{rows,
                              rows.y,
                              vrmom::transposed_design(rows),
                              predictors(rows, theta),
                              vrmom::to_vector(thresholds),
                              link};
  const auto dealt = weighted_rows(rows, site, sites);
  Rcpp::List result(sites);
  for (int j = 0; j < sites; ++j) {
    result[j] = from_score(vrmom::odds_score(fit, dealt[j], own_shift));
  }
  return result;
}
