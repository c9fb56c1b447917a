#include "convert.h"

namespace vrmom {
namespace {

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
