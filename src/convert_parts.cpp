// Losses and aggregators, including those that users write in R.

#include "convert.h"

namespace vrmom {
namespace {

Rcpp::NumericVector copy_of(const double* values, Index count) {
  return {values, values + count};
}

// `rows(y, eta)` returns the columns value, derivative and curvature.
class FunctionLoss : public Loss {
 public:
  explicit FunctionLoss(SEXP loss)
      : rows_(field(loss, "rows")), guess_(field(loss, "guess")) {}

  LossTraits traits() const override {
    LossTraits traits;
    traits.thread_safe = false;
    return traits;
  }

  double evaluate(const RowTerms& rows) const override {
    const Rcpp::RObject result =
        rows_(copy_of(rows.y, rows.count), copy_of(rows.eta, rows.count));
    const Matrix terms = to_matrix(result, rows.count, 3);
    if (terms.size() == 0) {
      throw Error("family", "The loss must give one value for each row.");
    }
    Column(rows.derivative, rows.count) = terms.col(1);
    Column(rows.curvature, rows.count) = terms.col(2);
    const View weights(rows.weights, rows.count);
    return (weights > 0).select(weights * terms.col(0).array(), 0).sum();
  }

  void guess(const double* y, const double* weights, Index count,
             double* eta) const override {
    const Rcpp::RObject result =
        guess_(copy_of(y, count), copy_of(weights, count));
    const Vector guessed = to_vector(result);
    for (Index i = 0; i < count && guessed.size() == count; ++i) {
      if (std::isfinite(guessed[i])) eta[i] = guessed[i];
    }
  }

 private:
  Rcpp::Function rows_;
  Rcpp::Function guess_;
};

class FunctionAggregator : public Aggregator {
 public:
  explicit FunctionAggregator(SEXP fun) : fun_(fun) {}

  Vector combine(const Sample& sample) const override {
    const Rcpp::RObject returned = fun_(from_matrix(sample.values));
    Vector result = to_vector(returned);
    if (result.size() != sample.values.cols() || !result.allFinite()) {
      throw Error("argument",
                  "The `fun` of `agg_custom()` must return " +
                      std::to_string(sample.values.cols()) +
                      " finite numbers, one for each column of the messages.");
    }
    return result;
  }

 private:
  Rcpp::Function fun_;
};

}  // namespace

std::unique_ptr<Loss> to_loss(SEXP loss) {
  if (Rf_isFunction(field(loss, "rows"))) {
    return std::make_unique<FunctionLoss>(loss);
  }
  return make_loss(to_loss_spec(loss));
}

std::unique_ptr<Aggregator> to_aggregator(SEXP aggregator) {
  SEXP fun = field(aggregator, "fun");
  if (Rf_isFunction(fun)) return std::make_unique<FunctionAggregator>(fun);
  AggregatorSpec spec{to_string(field(aggregator, "name")), {}};
  SEXP names = Rf_getAttrib(aggregator, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    spec.parameters[CHAR(STRING_ELT(names, i))] =
        to_number(VECTOR_ELT(aggregator, i));
  }
  return make_aggregator(spec);
}

}  // namespace vrmom
