// Passes over whole columns that R would make slowly, or with a copy.

#include <cstring>
#include <unordered_map>

#include "convert.h"
#include "core/objective/design.h"
#include "core/sites/deal.h"

namespace {

// Numbers labels in order of first appearance, and notes where each first is.
template <typename Label>
Rcpp::List number_labels(const Label* labels, R_xlen_t count) {
  Rcpp::IntegerVector index(Rcpp::no_init(count));
  int* const numbers = index.begin();
  vrmom::Indices first;
  std::unordered_map<Label, int> seen;
  // A small direct table answers nearly every row; the map settles the rest.
  std::vector<std::pair<Label, int>> recent(4096);
  for (R_xlen_t i = 0; i < count; ++i) {
    std::uint64_t bits = 0;
    // A string is known by its address, so a pointer's size is what is meant.
    // NOLINTNEXTLINE(bugprone-sizeof-expression)
    std::memcpy(&bits, labels + i, sizeof(Label));
    auto& slot = recent[((bits ^ (bits >> 32)) * 0x9E3779B97F4A7C15U) >> 52];
    if (slot.second == 0 || slot.first != labels[i]) {
      const auto [entry, is_new] =
          seen.try_emplace(labels[i], static_cast<int>(first.size()) + 1);
      if (is_new) first.push_back(i);
      slot = {labels[i], entry->second};
    }
    numbers[i] = slot.second;
  }
  Rcpp::List result;
  vrmom::put(result, "index", index);
  vrmom::put(result, "first", vrmom::from_indices(first));
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List core_number_labels(SEXP labels) {
  const R_xlen_t count = Rf_xlength(labels);
  if (TYPEOF(labels) == STRSXP) {
    return number_labels(STRING_PTR_RO(labels), count);
  }
  if (TYPEOF(labels) == REALSXP) return number_labels(REAL_RO(labels), count);
  return number_labels(INTEGER_RO(labels), count);
}

// [[Rcpp::export(rng = false)]]
Rcpp::IntegerVector core_deal_rows(int rows, int sites, double seed) {
  Rcpp::IntegerVector site(Rcpp::no_init(rows));
  vrmom::deal_rows(site.begin(), rows, sites, static_cast<std::uint64_t>(seed));
  return site;
}

// [[Rcpp::export(rng = false)]]
bool core_all_finite(SEXP values) {
  if (TYPEOF(values) != REALSXP) return vrmom::to_vector(values).allFinite();
  // Zero times a value is NaN just when the value is not finite.
  return (0 * vrmom::View(REAL_RO(values), Rf_xlength(values))).sum() == 0;
}

// Whether the first `rows` of a matrix's values, its first column, are all 1.
// [[Rcpp::export(rng = false)]]
bool core_starts_with_ones(const Rcpp::NumericVector& values, int rows) {
  return std::all_of(values.begin(), values.begin() + rows,
                     [](double value) { return value == 1; });
}

// The sums of the design's columns, each row weighted by its `y`.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_column_sums(SEXP design) {
  const vrmom::Rows rows = vrmom::to_rows(design);
  return vrmom::from_vector(
      vrmom::project_rows(rows, vrmom::Vector::Zero(rows.width()), rows.y));
}

// The least and greatest of finite doubles.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector core_range(const Rcpp::NumericVector& values) {
  const vrmom::View view(REAL_RO(values), values.size());
  return vrmom::from_vector(Eigen::Vector2d(view.minCoeff(), view.maxCoeff()));
}

// [[Rcpp::export(rng = false)]]
std::string core_kernels() { return vrmom::kernels().name; }
