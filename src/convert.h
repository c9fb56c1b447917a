#pragma once

// Translation between R's values and the core's types.

#include <Rcpp/Lightest>

#include "core/aggregate/aggregator.h"
#include "core/model/model.h"

namespace vrmom {

// These read lists that a site may have written: an absent or mistyped field
// gives NULL, an empty vector or NaN, never an error.
SEXP field(SEXP list, const char* name);
Vector to_vector(SEXP values);
double to_number(SEXP value);
std::string to_string(SEXP value);
bool is_true(SEXP list, const char* name);
// Empty unless `values` has rows * columns numbers.
Matrix to_matrix(SEXP values, Index rows, Index columns);
Matrix to_matrix(const Rcpp::NumericMatrix& values);
Indices to_indices(SEXP one_based);

[[noreturn]] inline void refuse_record() {
  throw Error("argument", "The fit's record of its sites is damaged.");
}

Rcpp::NumericVector from_vector(const Vector& values);
Rcpp::NumericVector flatten(const Matrix& values);
Rcpp::NumericMatrix from_matrix(const Matrix& values);
Rcpp::IntegerVector from_indices(const Indices& indices);

// Adds a named element; Rcpp::List::create() takes too few.
template <typename Value>
void put(Rcpp::List& list, const char* name, const Value& value) {
  const Rcpp::RObject element = Rcpp::wrap(value);
  list.push_back(element, name);
}

Rcpp::List from_request(const Request& request);
Request to_request(SEXP list, Index width, Index columns);
Rcpp::List from_message(const Message& message, Task task);
Message to_message(SEXP reply, Index width);

// `list` is a design, or has the same `categories` and `cluster`.
Layout to_layout(SEXP list, Index columns, bool intercept);
std::unique_ptr<Model> to_model(SEXP loss, const Layout& layout);
// That of a mean if `loss` is NULL.
Declaration to_declaration(SEXP loss, const Layout& layout);
std::unique_ptr<Aggregator> to_aggregator(SEXP aggregator);

Rows to_rows(SEXP design);
Index design_width(SEXP design);
// A design whose column of ones is stored says so in its `intercept`.
Layout design_layout(SEXP design);
// The sites of a fit: those of its design, or else those that it reaches
// through R. `width` is the count of parameters.
std::unique_ptr<Sites> problem_sites(SEXP problem, Index sites, Index width,
                                     SEXP loss, int threads);
// The sites of a design in memory. `site` is NULL for a single site.
std::unique_ptr<Sites> design_sites(SEXP design, SEXP site, Index sites,
                                    SEXP loss, int threads);
// `sites`, with the liars' messages altered on their way to the master.
std::unique_ptr<Sites> attacked_sites(std::unique_ptr<Sites> sites, SEXP plan,
                                      Index master, Declaration model);

}  // namespace vrmom
