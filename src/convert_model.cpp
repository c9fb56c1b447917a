// From what R says of a family and a design to a registered model.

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

LossSpec to_loss_spec(SEXP loss) {
  const Vector parameters = to_vector(field(loss, "parameters"));
  return {to_string(field(loss, "family")),
          to_string(field(loss, "link")),
          {parameters.data(), parameters.data() + parameters.size()}};
}

}  // namespace

Layout to_layout(SEXP list, Index columns, bool intercept) {
  const double categories = to_number(field(list, "categories"));
  return {
      columns, intercept,
      categories >= 1 && categories < 1e6 ? static_cast<Index>(categories) : 0,
      !Rf_isNull(field(list, "cluster"))};
}

std::unique_ptr<Model> to_model(SEXP loss, const Layout& layout) {
  ModelSpec spec{to_loss_spec(loss), to_string(field(loss, "response")),
                 to_string(field(loss, "intercepts")) == "site", nullptr,
                 layout};
  spec.random_effects = to_string(field(loss, "random")) == "site";
  spec.merged = to_vector(field(loss, "merged"));
  if (spec.response.empty()) spec.response = spec.family.family;
  if (Rf_isFunction(field(loss, "rows"))) {
    spec.given_loss = std::make_shared<FunctionLoss>(loss);
  }
  return make_model(spec);
}

Declaration to_declaration(SEXP loss, const Layout& layout) {
  const bool is_mean =
      Rf_isNull(loss) || to_string(field(loss, "family")) == "mean";
  return is_mean ? Declaration::by_column(layout.columns, false)
                 : to_model(loss, layout)->declare();
}

}  // namespace vrmom
