#pragma once

// What the bindings of the summaries share.

#include "convert.h"

namespace vrmom {

[[noreturn]] inline void refuse_lengths() {
  throw Error("argument", "The parts of a summary differ in length or type.");
}

// NULL gives a null pointer.
inline const double* row_numbers(SEXP values, Index rows) {
  if (Rf_isNull(values)) return nullptr;
  if (TYPEOF(values) != REALSXP || Rf_xlength(values) != rows) refuse_lengths();
  return REAL_RO(values);
}

inline const int* row_codes(SEXP codes, Index rows) {
  if (Rf_isNull(codes)) return nullptr;
  if (TYPEOF(codes) != INTSXP || Rf_xlength(codes) != rows) refuse_lengths();
  return INTEGER_RO(codes);
}

// Codes that index an array, and so must all be from 1 to `most`.
inline const int* checked_codes(SEXP codes, Index rows, Index most) {
  const int* const first = row_codes(codes, rows);
  const auto outside = [most](int code) { return code < 1 || code > most; };
  if (most < 1 ||
      (first != nullptr && std::any_of(first, first + rows, outside))) {
    refuse_lengths();
  }
  return first;
}

inline View view_of(SEXP values, Index rows) {
  if (Rf_isNull(values)) refuse_lengths();
  return {row_numbers(values, rows), rows};
}

inline Rcpp::NumericVector from_numbers(const std::vector<double>& values) {
  return {values.begin(), values.end()};
}

}  // namespace vrmom
