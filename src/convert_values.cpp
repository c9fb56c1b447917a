#include <cstring>

#include "convert.h"

namespace vrmom {

SEXP field(SEXP list, const char* name) {
  if (TYPEOF(list) != VECSXP) return R_NilValue;
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

Vector to_vector(SEXP values) {
  if (TYPEOF(values) == REALSXP) {
    return View(REAL_RO(values), Rf_xlength(values));
  }
  if (TYPEOF(values) != INTSXP || Rf_isFactor(values)) return {};
  Vector converted(Rf_xlength(values));
  for (Index i = 0; i < converted.size(); ++i) {
    const int value = INTEGER_ELT(values, i);
    converted[i] = value == NA_INTEGER ? kMissing : value;
  }
  return converted;
}

double to_number(SEXP value) {
  const Vector values = to_vector(value);
  return values.size() == 1 ? values[0] : kMissing;
}

std::string to_string(SEXP value) {
  const bool one = TYPEOF(value) == STRSXP && Rf_xlength(value) == 1;
  return one ? Rf_translateCharUTF8(STRING_ELT(value, 0)) : "";
}

bool is_true(SEXP list, const char* name) {
  return Rf_asLogical(field(list, name)) == TRUE;
}
Matrix to_matrix(SEXP values, Index rows, Index columns) {
  const Vector flat = to_vector(values);
  if (flat.size() != rows * columns) return {};
  return Eigen::Map<const Matrix>(flat.data(), rows, columns);
}

Matrix to_matrix(const Rcpp::NumericMatrix& values) {
  return to_matrix(values, values.nrow(), values.ncol());
}

Indices to_indices(SEXP one_based) {
  const Vector values = to_vector(one_based);
  Indices indices(values.size());
  for (Index i = 0; i < values.size(); ++i) {
    indices[i] = static_cast<Index>(values[i]) - 1;
  }
  return indices;
}

Rcpp::NumericVector flatten(const Matrix& values) {
  return {values.data(), values.data() + values.size()};
}

Rcpp::NumericVector from_vector(const Vector& values) {
  return flatten(values);
}

Rcpp::NumericMatrix from_matrix(const Matrix& values) {
  return {static_cast<int>(values.rows()), static_cast<int>(values.cols()),
          values.data()};
}

Rcpp::IntegerVector from_indices(const Indices& indices) {
  Rcpp::IntegerVector one_based(indices.size());
  for (Index i = 0; i < length(indices); ++i) {
    one_based[i] = static_cast<int>(indices[i] + 1);
  }
  return one_based;
}

}  // namespace vrmom
